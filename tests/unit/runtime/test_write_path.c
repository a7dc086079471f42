/* The gateway is node 20, so its broadcasts are 214#14.... */
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define OPEN "mqtt: {url: 'mqtt://127.0.0.1', writable: ['#']}\n"
#define RPM "propeller_rpm/1/actual"
#define RPM_41 "214#148130029A010000"

static const char *write_now(struct rig *rig, const char *point, const char *value)
{
    return rig_result(rig_write(rig, point, value));
}

static const char *sent(struct rig *rig)
{
    return wire_take(&rig->wires[PORT_CAN1], "214#");
}

static size_t sent_count(const struct rig *rig)
{
    return wire_count(&rig->wires[PORT_CAN1], "214#");
}

static const char *write_items(struct rig *rig, const struct write_item *items, size_t count,
                               enum requester requester)
{
    return rig_result(rig_submit(
        rig, (struct request){.requester = requester, .items = items, .item_count = count}));
}

TEST(nothing_is_writable_until_that_requester_is_allowed)
{
    struct rig *rig = rig_start(RIG_NODE "modbus: {listen: '127.0.0.1:1502', writable: [" RPM "]}");
    const struct write_item item = {rig_point(rig, RPM), WRITE_STEPS, {410, 0}};
    assert_string_equal(write_items(rig, &item, 1, REQUESTER_MQTT), "not_writable");
    assert_string_equal(sent(rig), "");
    assert_string_equal(write_items(rig, &item, 1, REQUESTER_MODBUS), "ok");
    assert_string_equal(sent(rig), RPM_41);
    rig_destroy(rig);
}

TEST(a_value_is_rounded_and_refused_rather_than_clamped)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    assert_string_equal(write_now(rig, RPM, "3276.55"), "out_of_range");
    assert_string_equal(write_now(rig, RPM, "3276.7"), "out_of_range");
    assert_string_equal(write_now(rig, RPM, "-3276.8"), "out_of_range");
    assert_string_equal(write_now(rig, RPM, "6594.6"), "out_of_range");
    assert_string_equal(write_now(rig, RPM, "1e300"), "out_of_range");
    assert_string_equal(write_now(rig, RPM, "true"), "bad_value");
    assert_string_equal(write_now(rig, RPM, "\"41\""), "bad_value");
    assert_string_equal(write_now(rig, "dimmer/1/level", "101"), "out_of_range");
    assert_string_equal(write_now(rig, "dimmer/1/level", "null"), "bad_value");
    assert_string_equal(write_now(rig, "gateway/active_line", "2"), "not_writable");
    assert_string_equal(sent(rig), "");
    assert_string_equal(write_now(rig, RPM, "40.95"), "ok");
    assert_string_equal(write_now(rig, "azimuth/1/actual", "-49"), "ok");
    assert_string_equal(write_now(rig, "azimuth/2/actual", "null"), "ok");
    assert_string_equal(write_now(rig, "azimuth/2/actual_shown", "true"), "ok");
    assert_string_equal(sent(rig),
                        RPM_41 " 214#1401300216FE0000 214#14023002FF7F0000 214#1402300901000000");
    assert_string_equal(rig_read(rig, RPM), "41.0 good");
    assert_int_equal(rig_sample(rig, RPM).origin.node, 20);
    rig_destroy(rig);
}

TEST(min_and_max_narrow_the_range)
{
    struct rig *rig = rig_start(RIG_NODE OPEN "points: {" RPM ": {min: -0.05, max: 120.05}}");
    const struct rig_request *refused = rig_write(rig, RPM, "120.1");
    assert_string_equal(refused->request.outcome.message, RPM " takes 0.0 to 120.0 rpm");
    assert_string_equal(write_now(rig, RPM, "120"), "ok");
    rig_destroy(rig);
}

TEST(a_live_value_is_repeated_until_its_hold_ends_and_then_goes_stale)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    (void)rig_write(rig, RPM, "41");
    rig_advance(rig, MILLISECONDS(499));
    assert_int_equal(sent_count(rig), 1);
    rig_advance(rig, MILLISECONDS(1));
    assert_int_equal(sent_count(rig), 2);
    rig_advance(rig, MILLISECONDS(2499));
    assert_string_equal(rig_read(rig, RPM), "41.0 good");
    rig_advance(rig, MILLISECONDS(1));
    assert_string_equal(rig_read(rig, RPM), "41.0 stale");
    rig_advance(rig, SECONDS(10));
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], RPM_41), 6);
    rig_destroy(rig);
}

TEST(a_hold_can_be_none_or_forever)
{
    struct rig *rig =
        rig_start(RIG_NODE OPEN "points: {" RPM ": {hold: forever}, azimuth/1/actual: {hold: 0s}}");
    (void)rig_write(rig, RPM, "41");
    (void)rig_write(rig, "azimuth/1/actual", "1");
    rig_advance(rig, SECONDS(100));
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], RPM_41), 201);
    assert_int_equal(sent_count(rig), 202);
    rig_destroy(rig);
}

TEST(rewriting_the_same_value_only_renews_the_hold)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    assert_true(rig_write(rig, RPM, "41")->request.changed);
    for (int cycle = 0; cycle < 1000; cycle++) {
        rig_advance(rig, MILLISECONDS(10));
        assert_false(rig_write(rig, RPM, "41")->request.changed);
    }
    assert_int_equal(sent_count(rig), 21);
    rig_destroy(rig);
}

TEST(frames_are_20_ms_apart_and_the_newest_value_goes_out)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    (void)rig_write(rig, "dimmer/1/level", "1");
    (void)rig_write(rig, "dimmer/1/level", "2");
    assert_string_equal(write_now(rig, "dimmer/1/level", "3"), "ok");
    rig_advance(rig, MILLISECONDS(20) - 1);
    assert_string_equal(sent(rig), "214#1401350201000000");
    rig_advance(rig, 1);
    assert_string_equal(sent(rig), "214#1401350203000000");
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig), "");
    assert_int_equal(rig_losses(rig, "writes", "superseded"), 1);
    rig_destroy(rig);
}

TEST(a_repeated_setting_is_sent_again_after_5_s_or_when_another_node_has_changed_it)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    (void)rig_write(rig, "dimmer/1/level", "50");
    rig_advance(rig, SECONDS(5) - 1);
    assert_string_equal(write_now(rig, "dimmer/1/level", "50"), "ok");
    assert_int_equal(sent_count(rig), 1);
    rig_advance(rig, 1);
    (void)rig_write(rig, "dimmer/1/level", "50");
    assert_int_equal(sent_count(rig), 2);
    rig_advance(rig, SECONDS(1));
    rig_receive(rig, PORT_CAN1, "205#0501350250000000");
    (void)rig_write(rig, "dimmer/1/level", "50");
    assert_int_equal(sent_count(rig), 3);
    rig_destroy(rig);
}

TEST(a_value_that_another_node_sends_is_refused_until_that_falls_silent)
{
    struct rig *rig = rig_start(RIG_NODE OPEN "points: {azimuth/1/actual: {timeout: never}}");
    rig_receive(rig, PORT_CAN1, "205#05813002FF7F0000");
    rig_receive(rig, PORT_CAN1, "205#0501300201000000");
    assert_string_equal(write_now(rig, RPM, "41"), "conflict");
    assert_string_equal(write_now(rig, "azimuth/1/actual", "1"), "conflict");
    assert_string_equal(write_now(rig, "propeller_rpm/1/setpoint", "41"), "ok");
    rig_advance(rig, SECONDS(3));
    assert_string_equal(write_now(rig, RPM, "41"), "ok");
    assert_string_equal(write_now(rig, "azimuth/1/actual", "1"), "ok");
    rig_destroy(rig);
}

TEST(a_held_value_gives_way_when_another_node_starts_to_send_it)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    (void)rig_write(rig, RPM, "41");
    rig_receive(rig, PORT_CAN1, "205#0581300201000000");
    rig_advance(rig, SECONDS(2));
    assert_string_equal(sent(rig), RPM_41);
    assert_string_equal(rig_read(rig, RPM), "0.1 good");
    assert_contains(rig_events(rig), "write_dropped: the value written to " RPM);
    rig_destroy(rig);
}

TEST(a_write_is_never_kept_for_a_bus_that_comes_back)
{
    struct rig *rig = rig_start(RIG_NODE OPEN "points: {" RPM ": {hold: forever}}");
    (void)rig_write(rig, RPM, "41");
    (void)rig_write(rig, RPM, "42");
    rig_set_line(rig, PORT_CAN1, PORT_DOWN);
    assert_string_equal(write_now(rig, "dimmer/1/level", "5"), "bus_down");
    rig_set_line(rig, PORT_CAN1, PORT_UP);
    rig_advance(rig, SECONDS(5));
    assert_string_equal(sent(rig), RPM_41);
    rig_destroy(rig);
}

TEST(a_full_transmit_queue_is_busy_and_does_not_end_a_hold)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    (void)rig_write(rig, RPM, "41");
    rig->wires[PORT_CAN1].is_full = true;
    assert_string_equal(write_now(rig, "dimmer/1/level", "5"), "busy");
    rig_advance(rig, MILLISECONDS(600));
    rig->wires[PORT_CAN1].is_full = false;
    rig_advance(rig, MILLISECONDS(20));
    assert_string_equal(sent(rig), RPM_41 " " RPM_41);
    rig_destroy(rig);
}

TEST(a_broadcast_goes_to_each_working_port_with_xdinet)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE OPEN);
    (void)rig_write(rig, RPM, "41");
    assert_string_equal(sent(rig), RPM_41);
    rig_set_line(rig, PORT_CAN1, PORT_BUS_OFF);
    rig_advance(rig, MILLISECONDS(500));
    assert_string_equal(sent(rig), "");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], "214#"), RPM_41 " " RPM_41);
    rig_destroy(rig);
}

TEST(a_listen_only_port_hears_but_sends_not_one_frame)
{
    struct rig *rig =
        rig_create("node: {id: 20}\ncan1: {interface: can0, listen_only: true}\n" OPEN);
    rig_set_line(rig, PORT_CAN1, PORT_UP);
    rig_advance(rig, SECONDS(2));
    rig_receive(rig, PORT_CAN1, "614#4000100000000000");
    rig_receive(rig, PORT_CAN1, "205#058130029A010000");
    assert_string_equal(rig_read(rig, RPM), "41.0 good");
    assert_string_equal(write_now(rig, "dimmer/1/level", "5"), "bus_down");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN1], ""), "");
    rig_destroy(rig);
}

TEST(to_nodes_sends_a_dam_mpdo_to_each_in_place_of_the_broadcast)
{
    struct rig *rig = rig_start(RIG_NODE OPEN "points: {" RPM ": {to_nodes: [6, 7]}}");
    (void)rig_write(rig, RPM, "41");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN1], ""),
                        "306#868130029A010000 307#878130029A010000");
    rig_destroy(rig);
}

TEST(a_request_of_several_values_is_checked_whole_before_any_is_sent)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    struct write_item items[] = {
        {rig_point(rig, RPM), WRITE_STEPS, {410, 0}},
        {rig_point(rig, "propeller_rpm/1/band1_high"), WRITE_STEPS, {0x7FFE, 0}},
        {POINT_NONE, WRITE_STEPS, {0, 0}},
    };
    assert_string_equal(write_items(rig, items, 3, REQUESTER_MQTT), "unknown_point");
    assert_string_equal(write_items(rig, items, 2, REQUESTER_MQTT), "out_of_range");
    assert_string_equal(sent(rig), "");
    items[1].number.digits = 0x7FFF;
    assert_string_equal(write_items(rig, items, 2, REQUESTER_MQTT), "ok");
    assert_string_equal(sent(rig), RPM_41 " 214#14813010FF7F0000");
    rig_destroy(rig);
}

TEST(an_expired_request_and_a_command_that_is_not_allowed_are_refused)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    const struct write_item item = {rig_point(rig, RPM), WRITE_STEPS, {410, 0}};
    struct node_command command = {.node = 6, .nmt = 0x81};
    const struct request late = {.items = &item, .item_count = 1, .expires_at = rig->now - 1};
    const struct request reset = {.kind = REQUEST_NMT, .command = &command};
    assert_string_equal(rig_result(rig_submit(rig, late)), "timeout");
    assert_string_equal(rig_result(rig_submit(rig, reset)), "not_writable");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN1], ""), "");
    rig_destroy(rig);
}

TEST(stopping_ends_the_holds_and_refuses_new_writes)
{
    struct rig *rig = rig_start(RIG_NODE OPEN);
    (void)rig_write(rig, RPM, "41");
    (void)engine_stop(rig->engine, rig->now);
    assert_string_equal(write_now(rig, RPM, "42"), "bus_down");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig), RPM_41);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(nothing_is_writable_until_that_requester_is_allowed),
          cmocka_unit_test(a_value_is_rounded_and_refused_rather_than_clamped),
          cmocka_unit_test(min_and_max_narrow_the_range),
          cmocka_unit_test(a_live_value_is_repeated_until_its_hold_ends_and_then_goes_stale),
          cmocka_unit_test(a_hold_can_be_none_or_forever),
          cmocka_unit_test(rewriting_the_same_value_only_renews_the_hold),
          cmocka_unit_test(frames_are_20_ms_apart_and_the_newest_value_goes_out),
          cmocka_unit_test(
              a_repeated_setting_is_sent_again_after_5_s_or_when_another_node_has_changed_it),
          cmocka_unit_test(a_value_that_another_node_sends_is_refused_until_that_falls_silent),
          cmocka_unit_test(a_held_value_gives_way_when_another_node_starts_to_send_it),
          cmocka_unit_test(a_write_is_never_kept_for_a_bus_that_comes_back),
          cmocka_unit_test(a_full_transmit_queue_is_busy_and_does_not_end_a_hold),
          cmocka_unit_test(a_broadcast_goes_to_each_working_port_with_xdinet),
          cmocka_unit_test(a_listen_only_port_hears_but_sends_not_one_frame),
          cmocka_unit_test(to_nodes_sends_a_dam_mpdo_to_each_in_place_of_the_broadcast),
          cmocka_unit_test(a_request_of_several_values_is_checked_whole_before_any_is_sent),
          cmocka_unit_test(an_expired_request_and_a_command_that_is_not_allowed_are_refused),
          cmocka_unit_test(stopping_ends_the_holds_and_refuses_new_writes))
