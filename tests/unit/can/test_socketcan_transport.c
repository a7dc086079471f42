/* The faults that no emulated controller produces. This file's send() and recvmmsg() stand in for
 * the kernel; tests/vm has the real one. */
#include <errno.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <sys/socket.h>
#include <sys/time.h>

#include "adapters/can/socketcan_sender.h"
#include "adapters/can/socketcan_transport.h"
#include "gateway/base/clock.h"
#include "tests/unit/can/bench.h"
#include "tests/unit/support/unit.h"

#define COMMAND "214#1481300764000000"
#define HEARTBEAT "714#05"

static struct bench bench;

static struct kernel {
    struct can_frame sent[64];
    size_t sent_count;
    size_t echoed;
    int send_error;
    int receive_error;
    bool has_frame;
    struct can_frame frame;
    int flags;
    monotime_t age;
    uint32_t drops;
} kernel;

ssize_t send(int fd, const void *buf, size_t n, int flags)
{
    (void)fd;
    (void)flags;
    if (kernel.send_error != 0) {
        errno = kernel.send_error;
        return -1;
    }
    memcpy(&kernel.sent[kernel.sent_count++], buf, n);
    return (ssize_t)n;
}

static size_t put_control(char *at, int type, const void *data, size_t size)
{
    const struct cmsghdr item = {CMSG_LEN(size), SOL_SOCKET, type};
    memcpy(at, &item, sizeof item);
    memcpy(at + CMSG_LEN(0), data, size);
    return CMSG_SPACE(size);
}

int recvmmsg(int fd, struct mmsghdr *vmessages, unsigned vlen, int flags, struct timespec *tmo)
{
    (void)fd, (void)vlen, (void)flags, (void)tmo;
    if (!kernel.has_frame) {
        errno = kernel.receive_error != 0 ? kernel.receive_error : EAGAIN;
        kernel.receive_error = 0;
        return -1;
    }
    struct msghdr *header = &vmessages[0].msg_hdr;
    const walltime_t arrival = clock_wall() - kernel.age;
    const struct timeval stamp = {arrival / SECONDS(1), arrival % SECONDS(1)};
    char *control = header->msg_control;
    size_t size = put_control(control, SCM_TIMESTAMP, &stamp, sizeof stamp);
    size += put_control(control + size, SO_RXQ_OVFL, &kernel.drops, sizeof kernel.drops);
    header->msg_controllen = size;
    header->msg_flags = kernel.flags;
    memcpy(header->msg_iov->iov_base, &kernel.frame, sizeof kernel.frame);
    kernel.has_frame = false;
    return 1;
}

static const char *deliver(struct can_frame frame, int flags)
{
    kernel.has_frame = true;
    kernel.frame = frame;
    kernel.flags = flags;
    return bench_turn(&bench, 0);
}

static void echo(void)
{
    assert_string_equal(deliver(kernel.sent[kernel.echoed++], MSG_CONFIRM), "");
}

static void deliver_error(canid_t kind, uint8_t controller, uint8_t transmit_errors)
{
    const struct can_frame frame = {.can_id = CAN_ERR_FLAG | kind,
                                    .can_dlc = CAN_ERR_DLC,
                                    .data = {[1] = controller, [6] = transmit_errors}};
    assert_string_equal(deliver(frame, 0), "");
}

static int open_bench(void **state)
{
    (void)state;
    static const struct can_address address = {.name = "can0"};
    kernel = (struct kernel){0};
    bench_open(&bench, -1);
    bench.transport = socketcan_transport_create(&bench.line, &address, "can1", bench.metrics);
    bench.transport.start(bench.transport.context, bench.now);
    return 0;
}

static int close_bench(void **state)
{
    (void)state;
    bench_close(&bench);
    return 0;
}

TEST(keeps_extended_and_remote_frames_apart)
{
    assert_string_equal(deliver((struct can_frame){0x205, {1}, .data = {7, 9}}, 0), "205#07");
    assert_string_equal(deliver((struct can_frame){CAN_EFF_FLAG | 0x205}, 0), "00000205#");
    assert_string_equal(deliver((struct can_frame){CAN_RTR_FLAG | 0x705, {1}}, 0), "705#R1");
    bench_send(&bench, "00000705#R1", 1);
    assert_int_equal(kernel.sent[0].can_id, 0xC0000705);
}

TEST(drops_a_frame_that_has_waited_in_the_kernel)
{
    kernel.age = MILLISECONDS(1001);
    assert_string_equal(deliver((struct can_frame){0x205}, 0), "");
    assert_int_equal(bench_lost(&bench, "receive_late"), 1);
}

TEST(counts_the_kernels_drops_and_stops_waiting_for_a_dropped_echo)
{
    bench_send(&bench, COMMAND, 2);
    kernel.drops = 7;
    (void)deliver((struct can_frame){0x205}, 0);
    (void)deliver((struct can_frame){0x205}, 0);
    assert_int_equal(bench_lost(&bench, "receive_buffer_full"), 7);
    assert_int_equal(kernel.sent_count, 2);
}

TEST(trusts_the_kernel_with_more_frames_only_while_they_get_through)
{
    bench_send(&bench, COMMAND, 30);
    assert_int_equal(kernel.sent_count, 1);
    while (kernel.echoed < 10) {
        echo();
    }
    assert_int_equal(kernel.sent_count, 18);
    while (kernel.echoed < 30) {
        echo();
    }
    bench_send(&bench, COMMAND, 5);
    assert_int_equal(kernel.sent_count, 31);
}

TEST(tries_a_full_kernel_queue_again_on_a_timer)
{
    kernel.send_error = ENOBUFS;
    bench_send(&bench, COMMAND, 1);
    kernel.send_error = 0;
    const monotime_t pause = bench.transport.wait(bench.transport.context).deadline - bench.now;
    assert_in_range(pause, 1, MILLISECONDS(10));
    (void)bench_turn(&bench, pause);
    assert_int_equal(kernel.sent_count, 1);
    assert_int_equal(bench.line.status.state, PORT_UP);
}

TEST(purges_commands_from_a_cut_line_and_probes_it_with_a_heartbeat)
{
    bench_send(&bench, HEARTBEAT, 1);
    echo();
    bench_send(&bench, COMMAND, 3);
    (void)bench_turn(&bench, SOCKETCAN_ECHO_PATIENCE);
    assert_true(bench.line.unacknowledged && bench.line.wants_purge);
    assert_int_equal(bench_lost(&bench, "transmit_abandoned"), 3);

    kernel.receive_error = ENETDOWN;
    kernel.echoed = kernel.sent_count;
    for (int second = 0; second < 60; second++) {
        (void)bench_turn(&bench, SECONDS(1));
    }
    assert_int_equal(bench.line.status.state, PORT_UP);
    assert_int_equal(kernel.sent_count, 3);
    assert_int_equal(kernel.sent[2].can_id, 0x714);
    assert_true(bench.line.unacknowledged);
    echo();
    assert_false(bench.line.unacknowledged);
}

TEST(leaves_the_link_alone_when_only_a_heartbeat_is_stuck)
{
    bench_send(&bench, HEARTBEAT, 1);
    bench_send(&bench, COMMAND, 1);
    (void)bench_turn(&bench, SOCKETCAN_ECHO_PATIENCE);
    assert_true(bench.line.unacknowledged);
    assert_false(bench.line.wants_purge);
    echo();
    assert_int_equal(kernel.sent_count, 1);
}

TEST(tries_again_without_a_heartbeat_once_another_node_is_heard)
{
    bench_send(&bench, COMMAND, 1);
    (void)bench_turn(&bench, SOCKETCAN_ECHO_PATIENCE);
    (void)bench_turn(&bench, SECONDS(5));
    assert_true(bench.line.unacknowledged);
    (void)deliver((struct can_frame){0x205}, 0);
    assert_false(bench.line.unacknowledged);
}

TEST(follows_the_controller_through_bus_off_and_restart)
{
    bench_send(&bench, COMMAND, 2);
    deliver_error(CAN_ERR_CRTL, CAN_ERR_CRTL_TX_WARNING, 96);
    assert_int_equal(bench.line.status.state, PORT_ERROR_WARNING);
    deliver_error(CAN_ERR_CRTL, CAN_ERR_CRTL_TX_PASSIVE, 128);
    deliver_error(CAN_ERR_CRTL, CAN_ERR_CRTL_RX_OVERFLOW, 0);
    assert_int_equal(bench.line.status.state, PORT_ERROR_PASSIVE);
    assert_int_equal(bench.line.status.transmit_errors, 128);
    assert_int_equal(bench_lost(&bench, "controller_overrun"), 1);
    deliver_error(CAN_ERR_BUSOFF, 0, 0);
    assert_int_equal(bench.line.status.state, PORT_BUS_OFF);
    assert_int_equal(bench_lost(&bench, "transmit_abandoned"), 2);
    deliver_error(CAN_ERR_RESTARTED, 0, 0);
    assert_int_equal(bench.line.status.state, PORT_UP);
    assert_int_equal(kernel.sent_count, 1);
}

TEST(gives_up_an_interface_that_is_gone)
{
    kernel.receive_error = ENODEV;
    (void)bench_turn(&bench, 0);
    assert_int_equal(bench.line.status.state, PORT_DOWN);
    assert_string_equal(bench.line.status.cause, "can0 has gone down");
}

#define ON_BENCH(test) cmocka_unit_test_setup_teardown(test, open_bench, close_bench)

RUN_TESTS(ON_BENCH(keeps_extended_and_remote_frames_apart),
          ON_BENCH(drops_a_frame_that_has_waited_in_the_kernel),
          ON_BENCH(counts_the_kernels_drops_and_stops_waiting_for_a_dropped_echo),
          ON_BENCH(trusts_the_kernel_with_more_frames_only_while_they_get_through),
          ON_BENCH(tries_a_full_kernel_queue_again_on_a_timer),
          ON_BENCH(purges_commands_from_a_cut_line_and_probes_it_with_a_heartbeat),
          ON_BENCH(leaves_the_link_alone_when_only_a_heartbeat_is_stuck),
          ON_BENCH(tries_again_without_a_heartbeat_once_another_node_is_heard),
          ON_BENCH(follows_the_controller_through_bus_off_and_restart),
          ON_BENCH(gives_up_an_interface_that_is_gone))
