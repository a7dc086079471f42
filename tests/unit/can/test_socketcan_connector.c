/* What no emulated controller does: going bus-off, and refusing a bit rate. This file stands in for
 * libsocketcan and the kernel; tests/vm has the real ones. */
#include <libsocketcan.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/capability.h>

#include "adapters/can/socketcan_connector.h"
#include "tests/unit/support/unit.h"

static struct controller {
    bool process_is_privileged;
    bool is_up;
    int state;
    uint32_t bitrate;
    uint32_t restart_ms;
    unsigned stops;
    unsigned restarts;
} controller;

enum { IMPOSSIBLE_BITRATE = 999999 };

static struct link_connector connector;
static struct can_link_status status;
static int descriptor;

long syscall(long sysno, ...)
{
    va_list arguments;
    va_start(arguments, sysno);
    (void)va_arg(arguments, cap_user_header_t);
    va_arg(arguments, cap_user_data_t)->effective = controller.process_is_privileged ? ~0U : 0;
    va_end(arguments);
    return 0;
}

int socket(int domain, int type, int protocol)
{
    (void)domain, (void)type, (void)protocol;
    return eventfd(0, 0);
}

int setsockopt(int fd, int level, int optname, const void *optval, socklen_t optlen)
{
    (void)fd, (void)level, (void)optname, (void)optval, (void)optlen;
    return 0;
}

int bind(int fd, __CONST_SOCKADDR_ARG addr, socklen_t len)
{
    (void)fd, (void)addr, (void)len;
    return 0;
}

int ioctl(int fd, unsigned long request, ...)
{
    (void)fd;
    va_list arguments;
    va_start(arguments, request);
    struct ifreq *answer = va_arg(arguments, struct ifreq *);
    va_end(arguments);
    if (request == SIOCGIFINDEX) {
        answer->ifr_ifindex = 3;
    } else if (request == SIOCGIFHWADDR) {
        answer->ifr_hwaddr.sa_family = ARPHRD_CAN;
    } else if (request == SIOCGIFFLAGS) {
        answer->ifr_flags = controller.is_up ? IFF_UP : 0;
    }
    return 0;
}

static int answer_for(const char *name)
{
    assert_string_equal(name, "can0");
    return 0;
}

int can_get_state(const char *name, int *state)
{
    *state = controller.state;
    return answer_for(name);
}

int can_get_bittiming(const char *name, struct can_bittiming *bt)
{
    bt->bitrate = controller.bitrate;
    return answer_for(name);
}

int can_get_berr_counter(const char *name, struct can_berr_counter *bc)
{
    *bc = (struct can_berr_counter){.txerr = 130, .rxerr = 7};
    return answer_for(name);
}

int can_get_restart_ms(const char *name, __u32 *restart_ms)
{
    *restart_ms = controller.restart_ms;
    return answer_for(name);
}

int can_set_bitrate(const char *name, __u32 bitrate)
{
    if (controller.is_up || bitrate == IMPOSSIBLE_BITRATE) {
        return -1;
    }
    controller.bitrate = bitrate;
    return answer_for(name);
}

int can_do_stop(const char *name)
{
    controller.is_up = false;
    controller.stops++;
    return answer_for(name);
}

int can_do_start(const char *name)
{
    controller.is_up = true;
    return answer_for(name);
}

int can_do_restart(const char *name)
{
    controller.state = CAN_STATE_ERROR_ACTIVE;
    controller.restarts++;
    return answer_for(name);
}

static void open_on(struct controller given, uint32_t bitrate)
{
    controller = given;
    connector = socketcan_connector_create(&(struct can_address){.name = "can0"});
    descriptor = connector.open(connector.context, bitrate, &status);
}

static enum port_state inspected_in(enum can_state state)
{
    controller.state = (int)state;
    connector.inspect(connector.context, &status);
    return status.state;
}

static int close_connector(void **state)
{
    (void)state;
    if (descriptor >= 0) {
        connector.close(connector.context, descriptor, true);
    }
    free(connector.context);
    return 0;
}

TEST(leaves_a_link_alone_that_is_as_close_as_its_clock_allows)
{
    open_on((struct controller){true, .is_up = true, .bitrate = 83333}, 83000);
    assert_int_equal(status.state, PORT_UP);
    assert_int_equal(controller.stops, 0);
}

TEST(reports_the_state_and_the_error_counters)
{
    open_on((struct controller){true}, 125000);
    assert_int_equal(inspected_in(CAN_STATE_ERROR_WARNING), PORT_ERROR_WARNING);
    assert_int_equal(inspected_in(CAN_STATE_ERROR_PASSIVE), PORT_ERROR_PASSIVE);
    assert_int_equal(status.transmit_errors, 130);
    assert_int_equal(status.receive_errors, 7);
    assert_int_equal(status.bitrate, 125000);
}

TEST(reports_bus_off_and_restarts_the_controller)
{
    open_on((struct controller){true}, 125000);
    assert_int_equal(inspected_in(CAN_STATE_BUS_OFF), PORT_BUS_OFF);
    assert_int_equal(controller.restarts, 1);
}

TEST(leaves_the_restart_to_a_kernel_that_does_it)
{
    open_on((struct controller){true, .restart_ms = 100}, 125000);
    assert_int_equal(inspected_in(CAN_STATE_BUS_OFF), PORT_BUS_OFF);
    assert_int_equal(controller.restarts, 0);
}

TEST(asks_for_nothing_without_the_capability)
{
    open_on((struct controller){false, .is_up = true, .bitrate = 125000}, 125000);
    assert_int_equal(inspected_in(CAN_STATE_BUS_OFF), PORT_BUS_OFF);
    connector.purge(connector.context);
    assert_int_equal(controller.restarts + controller.stops, 0);
}

TEST(does_not_ask_again_at_once_for_a_bit_rate_that_was_refused)
{
    open_on((struct controller){true}, IMPOSSIBLE_BITRATE);
    assert_int_equal(connector.open(connector.context, IMPOSSIBLE_BITRATE, &status), -1);
    assert_string_equal(status.cause, "can0 cannot be set to 999999 bit/s");
    assert_int_equal(controller.stops, 1);
    descriptor = connector.open(connector.context, 250000, &status);
    assert_int_equal(status.state, PORT_UP);
    assert_int_equal(controller.bitrate, 250000);
}

#define CLOSING(test) cmocka_unit_test_teardown(test, close_connector)

RUN_TESTS(CLOSING(leaves_a_link_alone_that_is_as_close_as_its_clock_allows),
          CLOSING(reports_the_state_and_the_error_counters),
          CLOSING(reports_bus_off_and_restarts_the_controller),
          CLOSING(leaves_the_restart_to_a_kernel_that_does_it),
          CLOSING(asks_for_nothing_without_the_capability),
          CLOSING(does_not_ask_again_at_once_for_a_bit_rate_that_was_refused))
