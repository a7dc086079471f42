#include <sys/socket.h>
#include <unistd.h>

#include "adapters/modbus/tcp_client.h"
#include "tests/unit/modbus/plc.h"

/* Sends a write of the dimmer in two parts, and gives the frames that it puts on the bus. */
static const char *write_with_pause(struct plc *plc, monotime_t pause)
{
    static struct tcp_client client;
    struct rig *rig = plc->rig;
    int pair[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair), 0);
    struct tcp_commons commons =
        tcp_commons_create(epoll_create1(EPOLL_CLOEXEC), plc->responder, rig->exchange->metrics);
    tcp_client_open(&client, &commons, &(struct tcp_peer){.socket = pair[0]}, true, rig->now);
    const char *const parts[] = {"0001 0000 0006 01 06 3501", "0037"};
    for (size_t i = 0; i < 2; i++) {
        uint8_t bytes[16];
        const size_t count = hex_parse(parts[i], bytes);
        rig_advance(rig, pause);
        assert_int_equal(write(pair[1], bytes, count), count);
        client.watch.ready(client.watch.context, EPOLLIN, rig->now);
    }
    plc_settle(plc);
    if (client.is_open) {
        tcp_client_close(&client);
    }
    close(pair[1]);
    close(commons.poller);
    return wire_take(&rig->wires[PORT_CAN1], "214#");
}

TEST(a_write_whose_end_comes_after_half_a_minute_is_not_carried_out)
{
    struct plc *plc = plc_start("modbus: {writable: [dimmer/1/level]}");
    assert_string_equal(write_with_pause(plc, SECONDS(31)), "");
    assert_int_equal(rig_losses(plc->rig, "modbus", "half_request"), 1);
    assert_string_equal(write_with_pause(plc, SECONDS(29)), "214#1401350237000000");
    plc_destroy(plc);
}

RUN_TESTS(cmocka_unit_test(a_write_whose_end_comes_after_half_a_minute_is_not_carried_out))
