/* The frames are those of the XL manual's chapter 1 and the WIKA manual's chapter 10. */
#include "gateway/base/bytes.h"
#include "tests/unit/remote/bench.h"

#define SELECT_XL                                                                                  \
    "7E5#40B2000000000000 7E5#4100000000000000 7E5#42FF000000000000 7E5#4310000000000000"
#define SELECTED "7E4#4400000000000000"
#define RELEASE "7E5#0400000000000000"

static void note_end(struct lss_job *job, monotime_t now)
{
    (void)now;
    job->context = job;
}

static struct bench *begin(struct lss_job *job, struct lss_procedure procedure)
{
    struct bench *bench = bench_create(NULL);
    memcpy(procedure.address, (const uint32_t[]){0xB2, 0, 0xFF, 0x10}, sizeof procedure.address);
    *job = (struct lss_job){.procedure = procedure, .done = note_end};
    assert_true(lss_jobs_submit(remotes_lss_jobs(bench->remotes), job, bench->now));
    bench_poll(bench);
    return bench;
}

static void expect_end(struct bench *bench, const struct lss_job *job, const char *last_frames,
                       enum request_error error)
{
    bench_exchange(bench, last_frames, "");
    assert_non_null(job->context);
    assert_int_equal(job->outcome.error, error);
    bench_destroy(bench);
}

TEST(inquires_an_xl_after_switching_globally)
{
    struct lss_job job;
    struct bench *bench =
        begin(&job, (struct lss_procedure){.selection = LSS_GLOBALLY, .inquire = true});
    bench_exchange(bench, "7E5#0401000000000000 7E5#5A00000000000000", "7E4#5AB2000000000000");
    bench_exchange(bench, "7E5#5B00000000000000", "7E4#5AB2000000000000 7E4#5B00000000000000");
    bench_exchange(bench, "7E5#5C00000000000000", "7E4#5CFF000000000000");
    bench_exchange(bench, "7E5#5D00000000000000", "7E4#5D10000000000000");
    bench_exchange(bench, "7E5#5E00000000000000", "7E4#5E02000000000000");
    expect_end(bench, &job, RELEASE, REQUEST_OK);
    assert_memory_equal(job.result.address, ((const uint32_t[]){0xB2, 0, 0xFF, 0x10}), 16);
    assert_int_equal(job.result.node_id, 2);
}

TEST(changes_an_xls_bit_rate_and_stores_it_after_both_delays)
{
    struct lss_job job;
    struct bench *bench = begin(
        &job, (struct lss_procedure){.bitrate = 250000, .activate_delay_ms = 1000, .store = true});
    bench_exchange(bench, SELECT_XL, SELECTED);
    bench_exchange(bench, "7E5#1300030000000000", "7E4#1300000000000000");
    bench_advance(bench, SECONDS(2));
    bench_exchange(bench, "7E5#15E8030000000000", "");
    bench_advance(bench, MILLISECONDS(100));
    bench_exchange(bench, "7E5#1700000000000000", "7E4#1700000000000000");
    expect_end(bench, &job, RELEASE, REQUEST_OK);
    assert_true(job.result.stored);
}

TEST(stops_a_wika_first_uses_index_5_and_does_without_store)
{
    struct lss_job job;
    struct bench *bench = begin(
        &job,
        (struct lss_procedure){
            .stop_node = 1, .node_id = 10, .bitrate = 100000, .store = true, .reset_node = 1});
    bench_exchange(bench, "000#0201", "");
    bench_advance(bench, MILLISECONDS(50));
    bench_exchange(bench, SELECT_XL, SELECTED);
    bench_exchange(bench, "7E5#110A000000000000", "7E4#1100000000000000");
    bench_exchange(bench, "7E5#1300050000000000", "7E4#1300000000000000");
    bench_advance(bench, SECONDS(2));
    expect_end(bench, &job, "7E5#1700000000000000 " RELEASE " 000#8201", REQUEST_OK);
    assert_false(job.result.stored);
}

TEST(releases_the_node_after_a_refusal_or_silence)
{
    struct lss_job job;
    struct bench *bench = begin(&job, (struct lss_procedure){.bitrate = 500000, .reset_node = 2});
    bench_exchange(bench, SELECT_XL, SELECTED);
    bench_exchange(bench, "7E5#1300020000000000", "7E4#1301000000000000");
    expect_end(bench, &job, RELEASE, REQUEST_BAD_VALUE);
    assert_contains(job.outcome.message, "configure bit rate");

    bench = begin(&job, (struct lss_procedure){.node_id = 7});
    bench_advance(bench, MILLISECONDS(500));
    expect_end(bench, &job, SELECT_XL " " RELEASE, REQUEST_TIMEOUT);
}

TEST(runs_one_procedure_at_a_time_and_ends_it_with_the_line)
{
    struct lss_job job;
    struct lss_job second = {0};
    struct bench *bench = begin(&job, (struct lss_procedure){.node_id = 7});
    assert_false(lss_jobs_submit(remotes_lss_jobs(bench->remotes), &second, bench->now));
    assert_int_equal(second.outcome.error, REQUEST_BUSY);
    bench_set_line(bench, PORT_CAN1, false);
    expect_end(bench, &job, SELECT_XL, REQUEST_BUS_DOWN);
}

struct scanned_slave {
    uint32_t address[LSS_ADDRESS_PARTS];
    unsigned position;
};

/* The slave's rule of CiA 305. */
static bool answers_fastscan(struct scanned_slave *slave, const struct can_message *request)
{
    const unsigned bit = request->data[5];
    if (bit == 0x80) {
        slave->position = 0;
        return true;
    }
    if (request->data[6] != slave->position ||
        (bytes_get_u32(&request->data[1]) ^ slave->address[slave->position]) >> bit != 0) {
        return false;
    }
    slave->position = bit == 0 ? request->data[7] : slave->position;
    return true;
}

TEST(fastscan_finds_the_lower_of_two_addresses)
{
    struct scanned_slave slaves[] = {{{0x100000B2, 0x202, 0x10001, 0xFFFFFFFF}, 0},
                                     {{0x100000B2, 0x203, 0, 1}, 0}};
    struct lss_job job;
    struct bench *bench =
        begin(&job, (struct lss_procedure){.selection = LSS_BY_FASTSCAN, .node_id = 9});
    struct wire *wire = &bench->wires[PORT_CAN1];
    while (wire->frames[0].data[0] == LSS_FASTSCAN) {
        const struct can_message request = wire->frames[0];
        wire_clear(wire);
        for (size_t i = 0; i < COUNT_OF(slaves); i++) {
            if (answers_fastscan(&slaves[i], &request)) {
                bench_receive(bench, PORT_CAN1, "7E4#4F00000000000000");
            }
        }
        bench_advance(bench, LSS_DEFAULT_FASTSCAN_TIMEOUT);
        assert_int_equal(wire->count, 1);
    }
    bench_exchange(bench, "7E5#1109000000000000", "7E4#1100000000000000");
    expect_end(bench, &job, RELEASE, REQUEST_OK);
    assert_memory_equal(job.result.address, slaves[0].address, sizeof slaves[0].address);
}

TEST(fastscan_ends_at_once_when_every_node_has_an_id)
{
    struct lss_job job;
    struct bench *bench = begin(&job, (struct lss_procedure){.selection = LSS_BY_FASTSCAN});
    bench_advance(bench, LSS_DEFAULT_FASTSCAN_TIMEOUT);
    expect_end(bench, &job, "7E5#5100000000800000 " RELEASE, REQUEST_TIMEOUT);
}

TEST(a_slow_store_is_not_cut_short_by_the_reset)
{
    struct lss_job job;
    struct bench *bench = begin(&job, (struct lss_procedure){.store = true, .reset_node = 1});
    bench_exchange(bench, SELECT_XL, SELECTED);
    bench_advance(bench, MILLISECONDS(1500));
    bench_exchange(bench, "7E5#1700000000000000", "7E4#1700000000000000");
    expect_end(bench, &job, RELEASE " 000#8201", REQUEST_OK);
    assert_true(job.result.stored);
}

RUN_TESTS(cmocka_unit_test(inquires_an_xl_after_switching_globally),
          cmocka_unit_test(changes_an_xls_bit_rate_and_stores_it_after_both_delays),
          cmocka_unit_test(stops_a_wika_first_uses_index_5_and_does_without_store),
          cmocka_unit_test(releases_the_node_after_a_refusal_or_silence),
          cmocka_unit_test(runs_one_procedure_at_a_time_and_ends_it_with_the_line),
          cmocka_unit_test(fastscan_finds_the_lower_of_two_addresses),
          cmocka_unit_test(fastscan_ends_at_once_when_every_node_has_an_id),
          cmocka_unit_test(a_slow_store_is_not_cut_short_by_the_reset))
