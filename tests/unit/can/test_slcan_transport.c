#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "adapters/can/slcan_transport.h"
#include "tests/unit/can/bench.h"
#include "tests/unit/support/unit.h"

static struct bench bench;
static int adapter;

static int open_bench(void **state)
{
    (void)state;
    static const struct can_address address = {.carrier = CAN_CARRIER_SERIAL, .name = "/dev/tty9"};
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    adapter = ends[1];
    bench_open(&bench, ends[0]);
    bench.transport = slcan_transport_create(&bench.line, &address, "can1", bench.metrics);
    bench.transport.start(bench.transport.context, bench.now);
    return 0;
}

static int close_bench(void **state)
{
    (void)state;
    (void)close(bench.line.descriptor);
    (void)close(adapter);
    bench_close(&bench);
    return 0;
}

static void arrive(const char *line, size_t count)
{
    static char bytes[65536];
    const size_t length = strlen(line);
    for (size_t i = 0; i < length * count; i++) {
        bytes[i] = line[i % length];
    }
    assert_int_equal(write(adapter, bytes, length * count), length * count);
}

static struct can_link_wait waiting(void)
{
    return bench.transport.wait(bench.transport.context);
}

static void fill_the_system(void)
{
    while ((waiting().events & POLLOUT) == 0) {
        bench_send(&bench, "205#058130029A010000", 100);
    }
}

TEST(takes_a_frame_after_a_long_silence_as_fresh)
{
    for (const monotime_t end = bench.now + SECONDS(60); bench.now < end;) {
        assert_string_equal(bench_turn(&bench, waiting().deadline - bench.now), "");
    }
    arrive("t123101\r", 1);
    assert_string_equal(bench_turn(&bench, MILLISECONDS(200)), "123#01");
}

TEST(drops_what_came_while_the_thread_stood_still)
{
    arrive("t123101\r", 5000);
    (void)bench_turn(&bench, SECONDS(5));
    while (waiting().deadline <= bench.now) {
        assert_string_equal(bench_turn(&bench, 0), "");
    }
    arrive("t123101\r", 1); /* the full buffer had held the sender back */
    assert_string_equal(bench_turn(&bench, MILLISECONDS(20)), "");
    assert_string_equal(bench_turn(&bench, 0), "");
    assert_int_equal(bench_lost(&bench, "receive_late"), 5001);
    arrive("t123102\r", 1);
    assert_string_equal(bench_turn(&bench, MILLISECONDS(200)), "123#02");
}

TEST(drops_what_it_had_read_before_the_thread_stood_still)
{
    arrive("t123101\r", 100);
    (void)bench_turn(&bench, 0);
    assert_string_equal(bench_turn(&bench, SECONDS(3)), "");
    assert_int_equal(bench_lost(&bench, "receive_late"), 100 - 64);
}

TEST(loses_nothing_to_a_stall_on_a_silent_line)
{
    assert_string_equal(bench_turn(&bench, SECONDS(5)), "");
    arrive("t123101\r", 1);
    assert_string_equal(bench_turn(&bench, 0), "123#01");
}

TEST(keeps_every_frame_of_a_stream_that_never_runs_dry)
{
    arrive("t123101\r", 6000);
    for (int turn = 0; turn < 5000; turn++) {
        arrive("t123101\r", 64);
        assert_contains(bench_turn(&bench, MILLISECONDS(1)), "123#01");
    }
    assert_int_equal(bench_lost(&bench, "receive_late"), 0);
}

/* The sender tops up the system's buffer as it empties. A turn takes up to 64 frames. */
static void take_burst(size_t frames, monotime_t turn_time)
{
    enum { FRAMES_AT_ONCE = 2500, LOW_WATER_BYTES = 65536 };
    for (size_t sent = 0; sent < frames;) {
        int unread = 0;
        assert_int_equal(ioctl(bench.line.descriptor, FIONREAD, &unread), 0);
        if (unread < LOW_WATER_BYTES) {
            arrive("t2058058130029A010000\r", FRAMES_AT_ONCE);
            sent += FRAMES_AT_ONCE;
        } else {
            (void)bench_turn(&bench, turn_time);
        }
    }
}

TEST(keeps_every_frame_of_a_burst_on_a_busy_machine)
{
    for (int stall = 0; stall < 3; stall++) {
        take_burst(100000, MILLISECONDS(2));
        assert_contains(bench_turn(&bench, MILLISECONDS(1500)), "205#");
    }
    assert_int_equal(bench_lost(&bench, "receive_late"), 0);
}

TEST(drops_a_backlog_that_is_taken_more_slowly_than_a_bus_brings_it)
{
    take_burst(10000, MILLISECONDS(100));
    assert_true(bench_lost(&bench, "receive_late") > 0);
}

TEST(counts_a_malformed_line)
{
    arrive("t12\rV1013\rt123101\r", 1);
    assert_string_equal(bench_turn(&bench, 0), "123#01");
    assert_int_equal(bench_lost(&bench, "malformed_line"), 1);
}

TEST(refuses_frames_beyond_the_queue_and_lets_the_rest_expire)
{
    fill_the_system();
    const size_t waiting_before = bench.line.queue.frames.count;
    bench_send(&bench, "123#01", TRANSMIT_QUEUE_FRAMES);
    assert_int_equal(bench_lost(&bench, "transmit_queue_full"), waiting_before);
    (void)bench_turn(&bench, TRANSMIT_LIFETIME);
    assert_int_equal(bench_lost(&bench, "transmit_expired"), TRANSMIT_QUEUE_FRAMES);
}

TEST(gives_up_an_adapter_that_takes_nothing)
{
    fill_the_system();
    (void)bench_turn(&bench, TRANSMIT_LIFETIME - 1);
    assert_int_equal(bench.line.status.state, PORT_UP);
    (void)bench_turn(&bench, 1);
    assert_int_equal(bench.line.status.state, PORT_DOWN);
    assert_string_equal(bench.line.status.cause, "/dev/tty9 does not take any more frames");
    assert_true(bench.transport.unsent(bench.transport.context) > 0);
}

#define ON_BENCH(test) cmocka_unit_test_setup_teardown(test, open_bench, close_bench)

RUN_TESTS(ON_BENCH(takes_a_frame_after_a_long_silence_as_fresh),
          ON_BENCH(drops_what_came_while_the_thread_stood_still),
          ON_BENCH(drops_what_it_had_read_before_the_thread_stood_still),
          ON_BENCH(loses_nothing_to_a_stall_on_a_silent_line),
          ON_BENCH(keeps_every_frame_of_a_stream_that_never_runs_dry),
          ON_BENCH(keeps_every_frame_of_a_burst_on_a_busy_machine),
          ON_BENCH(drops_a_backlog_that_is_taken_more_slowly_than_a_bus_brings_it),
          ON_BENCH(counts_a_malformed_line),
          ON_BENCH(refuses_frames_beyond_the_queue_and_lets_the_rest_expire),
          ON_BENCH(gives_up_an_adapter_that_takes_nothing))
