/* SDO and NMT requests from the north side, on a whole gateway. */
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define COMMANDS "mqtt: {url: 'mqtt://127.0.0.1', commands: [sdo_read, sdo_write, nmt]}\n"

static struct rig_request *submit(struct rig *rig, enum request_kind kind,
                                  struct node_command *command)
{
    return rig_submit(rig, (struct request){.kind = kind, .command = command});
}

TEST(a_read_brings_back_the_bytes)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE COMMANDS);
    struct node_command command = {.port = PORT_CAN2, .node = 6, .index = 0x1017};
    const struct rig_request *request = submit(rig, REQUEST_SDO_READ, &command);
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], "606#"), "606#4017100000000000");
    rig_receive(rig, PORT_CAN1, "586#4B17100001000000");
    assert_string_equal(rig_result(request), "pending");
    rig_receive(rig, PORT_CAN2, "586#4B171000E8030000");
    assert_string_equal(rig_result(request), "ok");
    assert_int_equal(command.size, 2);
    assert_memory_equal(command.data, "\xE8\x03", 2);
    rig_destroy(rig);
}

TEST(requests_that_cannot_go_out_are_answered_at_once)
{
    struct rig *rig = rig_start(RIG_NODE "can2: {interface: can1, listen_only: true}\n" COMMANDS);
    struct node_command itself = {.node = 20, .nmt = 2};
    struct node_command everyone = {.nmt = 3};
    struct node_command listening = {.port = PORT_CAN2, .node = 6, .nmt = 1};
    assert_string_equal(rig_result(submit(rig, REQUEST_SDO_READ, &itself)), "bad_value");
    assert_string_equal(rig_result(submit(rig, REQUEST_NMT, &itself)), "bad_value");
    assert_string_equal(rig_result(submit(rig, REQUEST_SDO_READ, &everyone)), "bad_value");
    assert_string_equal(rig_result(submit(rig, REQUEST_NMT, &everyone)), "bad_value");
    assert_string_equal(rig_result(submit(rig, REQUEST_SDO_READ, &listening)), "bus_down");
    assert_string_equal(submit(rig, REQUEST_NMT, &listening)->request.outcome.message,
                        "can2 is listen-only");
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "000#") + rig->wires[PORT_CAN2].count, 0);
    rig_destroy(rig);
}

TEST(an_nmt_stop_to_all_leaves_the_gateway_running)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE COMMANDS);
    struct node_command command = {.nmt = 2};
    assert_string_equal(rig_result(submit(rig, REQUEST_NMT, &command)), "ok");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN1], "000#"), "000#0200");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], "000#"), "");
    rig_receive(rig, PORT_CAN1, "205#058130029A010000");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    rig_destroy(rig);
}

TEST(the_65th_open_command_is_busy)
{
    static struct node_command command = {.node = 6, .index = 0x1000};
    struct rig *rig = rig_start(RIG_NODE COMMANDS);
    for (int i = 0; i < 64; i++) {
        assert_string_equal(rig_result(submit(rig, REQUEST_SDO_READ, &command)), "pending");
    }
    assert_string_equal(rig_result(submit(rig, REQUEST_SDO_READ, &command)), "busy");
    assert_int_equal(rig_losses(rig, "sdo_client", "too_many_commands"), 1);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(a_read_brings_back_the_bytes),
          cmocka_unit_test(requests_that_cannot_go_out_are_answered_at_once),
          cmocka_unit_test(an_nmt_stop_to_all_leaves_the_gateway_running),
          cmocka_unit_test(the_65th_open_command_is_busy))
