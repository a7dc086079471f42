/* The frames are those of CiA 301. 0x31C3 is its check value for the CRC of "123456789". */
#include "tests/unit/remote/bench.h"

struct fixture {
    struct bench *bench;
    struct sdo_job job;
    struct sdo_step step;
    int completions;
    char data[128];
};

static struct fixture fixture;

static struct bench *begin(struct sdo_step step, bool block)
{
    if (fixture.bench == NULL) {
        fixture.bench = bench_create(NULL);
    }
    fixture.step = step;
    fixture.step.block = block;
    fixture.job = (struct sdo_job){.node = 1, .steps = &fixture.step, .step_count = 1};
    fixture.completions = 0;
    bench_submit(fixture.bench, &fixture.job, &fixture.completions);
    return fixture.bench;
}

static struct bench *read_bytes(size_t room, bool block)
{
    memset(fixture.data, 0, sizeof fixture.data);
    return begin(sdo_step_read_bytes(0x2000, 1, fixture.data, room), block);
}

static struct bench *write_digits(bool block)
{
    memcpy(fixture.data, "123456789", 10);
    return begin(sdo_step_write_bytes(0x2000, 1, fixture.data, 9), block);
}

static void expect_end(const char *last_frames, enum request_error error, uint32_t abort_code)
{
    bench_exchange(fixture.bench, last_frames, "");
    assert_int_equal(fixture.completions, 1);
    assert_int_equal(fixture.job.outcome.error, error);
    assert_int_equal(fixture.job.outcome.abort_code, abort_code);
}

static void expect_number(enum data_type type, const char *reply, int64_t value)
{
    bench_exchange(begin(sdo_step_read(0x2000, 1, type), false), "601#4000200100000000", reply);
    expect_end("", REQUEST_OK, 0);
    assert_int_equal(sdo_step_number(&fixture.step).integer, value);
}

static int tear_down(void **state)
{
    (void)state;
    bench_destroy(fixture.bench);
    fixture.bench = NULL;
    return 0;
}

TEST(reads_the_identity_as_in_the_xl_manual)
{
    bench_exchange(begin(sdo_step_read(0x1018, 1, TYPE_U32), false), "601#4018100100000000",
                   "581#43181001B2000000");
    assert_int_equal(sdo_step_number(&fixture.step).integer, 0xB2);
    bench_exchange(begin(sdo_step_read(0x1018, 2, TYPE_U32), false), "601#4018100200000000",
                   "581#43181002FFFFFFFF");
    assert_int_equal(sdo_step_number(&fixture.step).integer, 0xFFFFFFFF);
    bench_exchange(begin(sdo_step_read(0x1018, 3, TYPE_U32), false), "601#4018100300000000",
                   "581#43181003FFFFFFFF");
    bench_exchange(begin(sdo_step_read(0x1018, 4, TYPE_U32), false), "601#4018100400000000",
                   "581#4318100410000000");
    expect_end("", REQUEST_OK, 0);
}

TEST(writes_pointer_dimmer_and_heartbeats_as_in_the_xl_manual)
{
    bench_exchange(begin(sdo_step_write_integer(0x6411, 1, TYPE_U16, 15000), false),
                   "601#2B116401983A0000", "581#6011640100000000");
    expect_end("", REQUEST_OK, 0);
    bench_exchange(begin(sdo_step_write_integer(0x6411, 2, TYPE_U16, 255), false),
                   "601#2B116402FF000000", "581#6011640200000000");
    expect_end("", REQUEST_OK, 0);
    bench_exchange(begin(sdo_step_write_integer(0x1017, 0, TYPE_U16, 1000), false),
                   "601#2B171000E8030000", "581#6017100000000000");
    expect_end("", REQUEST_OK, 0);
    bench_exchange(begin(sdo_step_write_integer(0x1016, 1, TYPE_U32, 0x000203E8), false),
                   "601#23161001E8030200", "581#60161001E8030200");
    expect_end("", REQUEST_OK, 0);
}

TEST(takes_a_number_at_its_types_width)
{
    expect_number(TYPE_I16, "581#42002001FEFFAAAA", -2); /* no size */
    expect_number(TYPE_U8, "581#4300200107AAAAAA", 7);   /* four bytes for one */
    expect_number(TYPE_U32, "581#4F002001C8AAAAAA", 200);
    expect_number(TYPE_I8, "581#4B002001FEFF0000", -2);
    expect_number(TYPE_U8, "581#4F00200109", 9); /* a short frame that holds it all */
}

TEST(refuses_a_number_that_its_type_would_change)
{
    bench_exchange(begin(sdo_step_read(0x2000, 1, TYPE_U8), false), "601#4000200100000000",
                   "581#4B0020012C010000");
    expect_end("", REQUEST_SDO_ABORT, 0x06070012);
    bench_exchange(begin(sdo_step_read(0x2000, 1, TYPE_F32), false), "601#4000200100000000",
                   "581#4B0020012C010000");
    expect_end("", REQUEST_SDO_ABORT, 0x06070013);
}

TEST(ignores_stray_replies)
{
    expect_number(TYPE_U8,
                  "581#4F00200201000000 582#4F00200102000000 581#6000200100000000 581#R8 581# "
                  "581#0001020304050607 581#8000300100000206 581#8000000001000405 581#4300200103 "
                  "581#4F00200104000000",
                  4);
}

TEST(takes_an_abort_that_names_no_object)
{
    bench_exchange(read_bytes(8, false), "601#4000200100000000", "581#8000000000000206");
    expect_end("", REQUEST_SDO_ABORT, 0x06020000);
    assert_string_equal(
        fixture.job.outcome.message,
        "node 1 on can1 refused the read of 0x2000-01: the object does not exist (0x06020000)");
}

TEST(aborts_after_a_second_of_silence)
{
    struct bench *bench = read_bytes(8, false);
    bench_advance(bench, SECONDS(1) - 1);
    bench_exchange(bench, "601#4000200100000000", "581#4F00200201000000");
    bench_advance(bench, 1);
    expect_end("601#8000200100000405", REQUEST_TIMEOUT, 0);
}

TEST(reads_and_writes_in_segments)
{
    struct bench *bench = read_bytes(9, false);
    bench_exchange(bench, "601#4000200100000000", "581#4100200109000000");
    bench_exchange(bench, "601#6000000000000000", "581#0031323334353637");
    bench_exchange(bench, "601#7000000000000000", "581#1B38390000000000");
    expect_end("", REQUEST_OK, 0);
    assert_string_equal(fixture.data, "123456789");

    bench_exchange(write_digits(false), "601#2100200109000000", "581#6000200100000000");
    bench_exchange(bench, "601#0031323334353637", "581#2000000000000000");
    bench_exchange(bench, "601#1B38390000000000", "581#3000000000000000");
    expect_end("", REQUEST_OK, 0);

    bench_exchange(begin(sdo_step_write_bytes(0x2000, 1, fixture.data, 0), false),
                   "601#2100200100000000", "581#6000200100000000");
    bench_exchange(bench, "601#0F00000000000000", "581#2000000000000000");
    expect_end("", REQUEST_OK, 0);
}

TEST(aborts_segments_that_are_wrong)
{
    static const struct {
        const char *replies;
        const char *abort;
        uint32_t code;
    } cases[] = {
        {"581#4100200109000000 581#1031323334353637", "601#8000200100000305", 0x05030000},
        {"581#4100200109000000 581#0131323334353637", "601#8000200113000706", 0x06070013},
        {"581#4000200100000000 581#0E00000000000000", "601#8000200113000706", 0x06070013},
        {"581#4100200105000000 581#0031323334353637", "601#8000200112000706", 0x06070012},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct bench *bench = read_bytes(9, false);
        bench_exchange(bench, "601#4000200100000000", cases[i].replies);
        assert_string_equal(wire_take(&bench->wires[PORT_CAN1], "601#60"), "601#6000000000000000");
        expect_end(cases[i].abort, REQUEST_SDO_ABORT, cases[i].code);
    }
}

TEST(refuses_at_once_more_than_there_is_room_for)
{
    bench_exchange(read_bytes(8, false), "601#4000200100000000", "581#4100200109000000");
    expect_end("601#8000200112000706", REQUEST_SDO_ABORT, 0x06070012);
    bench_exchange(read_bytes(8, true), "601#A40020017F000000", "581#C6002001FFFFFFFF");
    expect_end("601#8000200112000706", REQUEST_SDO_ABORT, 0x06070012);
}

TEST(reads_a_block_and_asks_again_for_a_lost_segment)
{
    struct bench *bench = read_bytes(9, true);
    bench_exchange(bench, "601#A40020017F000000", "581#C600200109000000");
    bench_exchange(bench, "601#A300000000000000", "581#8238390000000000");
    bench_exchange(bench, "601#A2007F0000000000", "581#0131323334353637 581#8238390000000000");
    bench_exchange(bench, "601#A2027F0000000000", "581#D5C3310000000000");
    expect_end("601#A100000000000000", REQUEST_OK, 0);
    assert_string_equal(fixture.data, "123456789");
    assert_int_equal(fixture.step.received, 9);
}

TEST(aborts_a_block_with_a_wrong_crc)
{
    struct bench *bench = read_bytes(9, true);
    bench_exchange(bench, "601#A40020017F000000", "581#C600200109000000");
    bench_exchange(bench, "601#A300000000000000", "581#0131323334353637 581#8238380000000000");
    bench_exchange(bench, "601#A2027F0000000000", "581#D5C3310000000000");
    expect_end("601#8000200104000405", REQUEST_SDO_ABORT, 0x05040004);
}

TEST(writes_a_block_and_repeats_what_did_not_arrive)
{
    struct bench *bench = write_digits(true);
    bench_exchange(bench, "601#C600200109000000", "581#A400200110000000");
    bench_exchange(bench, "601#0131323334353637 601#8238390000000000", "581#A201010000000000");
    bench_exchange(bench, "601#8138390000000000", "581#A201100000000000");
    bench_exchange(bench, "601#D5C3310000000000", "581#A100000000000000");
    expect_end("", REQUEST_OK, 0);
}

TEST(gives_up_a_block_that_gets_nowhere)
{
    struct bench *bench = write_digits(true);
    bench_exchange(bench, "601#C600200109000000", "581#A400200101000000");
    for (int round = 0; round < 4; round++) {
        bench_exchange(bench, "601#0131323334353637", "581#A200010000000000");
    }
    expect_end("601#8000200103000405", REQUEST_SDO_ABORT, 0x05040003);
    bench_exchange(write_digits(true), "601#C600200109000000", "581#A400200100000000");
    expect_end("601#8000200102000405", REQUEST_SDO_ABORT, 0x05040002);
}

TEST(spreads_a_long_block_over_time_and_waits_for_a_full_queue)
{
    struct bench *bench = begin(sdo_step_write_bytes(0x2000, 1, fixture.data, 70), true);
    struct wire *wire = &bench->wires[PORT_CAN1];
    bench_exchange(bench, "601#C600200146000000", "581#A00020017F000000");
    assert_int_equal(wire->count, 8);
    wire->is_full = true;
    bench_advance(bench, MILLISECONDS(50));
    wire->is_full = false;
    bench_advance(bench, MILLISECONDS(10));
    assert_int_equal(wire->count, 10);
    assert_int_equal(wire->frames[9].data[0], 0x8A);
}

TEST(falls_back_when_block_transfer_is_refused_or_ignored)
{
    struct bench *bench = read_bytes(9, true);
    bench_exchange(bench, "601#A40020017F000000", "581#8000000001000405");
    bench_exchange(bench, "601#4000200100000000", "581#4F00200131000000");
    expect_end("", REQUEST_OK, 0);

    bench_exchange(read_bytes(9, true), "601#A40020017F000000", "581#4F00200131000000");
    expect_end("", REQUEST_OK, 0);

    bench_exchange(write_digits(true), "601#C600200109000000", "");
    bench_advance(bench, SECONDS(1));
    bench_exchange(bench, "601#8000200100000405 601#2100200109000000", "581#8000200102000106");
    expect_end("", REQUEST_SDO_ABORT, 0x06010002);
}

TEST(leaves_the_size_out_for_a_wika)
{
    struct bench *bench = fixture.bench = bench_create(NULL);
    fixture.step = sdo_step_write_integer(0x1017, 0, TYPE_U16, 1000);
    fixture.job =
        (struct sdo_job){.node = 1, .steps = &fixture.step, .step_count = 1, .unsized = true};
    bench_submit(bench, &fixture.job, &fixture.completions);
    bench_exchange(bench, "601#22171000E8030000", "");
}

RUN_TESTS(
    cmocka_unit_test_teardown(reads_the_identity_as_in_the_xl_manual, tear_down),
    cmocka_unit_test_teardown(writes_pointer_dimmer_and_heartbeats_as_in_the_xl_manual, tear_down),
    cmocka_unit_test_teardown(takes_a_number_at_its_types_width, tear_down),
    cmocka_unit_test_teardown(refuses_a_number_that_its_type_would_change, tear_down),
    cmocka_unit_test_teardown(ignores_stray_replies, tear_down),
    cmocka_unit_test_teardown(takes_an_abort_that_names_no_object, tear_down),
    cmocka_unit_test_teardown(aborts_after_a_second_of_silence, tear_down),
    cmocka_unit_test_teardown(reads_and_writes_in_segments, tear_down),
    cmocka_unit_test_teardown(aborts_segments_that_are_wrong, tear_down),
    cmocka_unit_test_teardown(refuses_at_once_more_than_there_is_room_for, tear_down),
    cmocka_unit_test_teardown(reads_a_block_and_asks_again_for_a_lost_segment, tear_down),
    cmocka_unit_test_teardown(aborts_a_block_with_a_wrong_crc, tear_down),
    cmocka_unit_test_teardown(writes_a_block_and_repeats_what_did_not_arrive, tear_down),
    cmocka_unit_test_teardown(gives_up_a_block_that_gets_nowhere, tear_down),
    cmocka_unit_test_teardown(spreads_a_long_block_over_time_and_waits_for_a_full_queue, tear_down),
    cmocka_unit_test_teardown(falls_back_when_block_transfer_is_refused_or_ignored, tear_down),
    cmocka_unit_test_teardown(leaves_the_size_out_for_a_wika, tear_down))
