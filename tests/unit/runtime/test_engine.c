#include "gateway/base/bytes.h"
#include "gateway/config/modbus/modbus_config.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define MQTT(rest) "mqtt: {url: 'mqtt://127.0.0.1'" rest "}\n"
#define OIL "pressure1/1/actual"
#define OPEN_OIL(keys) RIG_NODE MQTT(", writable: [" OIL "]") "points: {" OIL ": {" keys "}}"

TEST(the_state_of_a_port_is_an_event_once_and_a_point)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    rig_set_line(rig, PORT_CAN2, PORT_ERROR_PASSIVE);
    rig_set_line(rig, PORT_CAN2, PORT_DOWN);
    rig_set_line(rig, PORT_CAN2, PORT_DOWN);
    rig_advance(rig, MILLISECONDS(100));
    assert_string_equal(rig_events(rig),
                        "bus_fault: can2 is in state error_passive: set by the test\n"
                        "port_down: can2 is down and will be retried: set by the test\n");
    assert_string_equal(rig_read(rig, "gateway/can1_state"), "1 good");
    assert_string_equal(rig_read(rig, "gateway/can2_state"), "5 good");
    assert_string_equal(rig_read(rig, "gateway/nmt_state"), "5 good");
    rig_destroy(rig);
}

TEST(the_counter_rises_every_100_ms)
{
    struct rig *rig = rig_start(RIG_NODE);
    const unsigned before = rig->exchange->report.ticks;
    rig_advance(rig, SECONDS(10));
    assert_int_equal(rig->exchange->report.ticks - before, 100);
    rig_destroy(rig);
}

TEST(the_load_counts_the_bits_of_both_directions)
{
    struct rig *rig = rig_start(RIG_NODE);
    for (int i = 0; i < 1500; i++) {
        rig_receive(rig, PORT_CAN1, "205#058130029A010000");
        rig_advance(rig, MILLISECONDS(2));
    }
    /* 500 frames of 111 bits and 2 heartbeats of 55, at 125 kbit/s. */
    assert_int_equal(rig->exchange->report.ports[PORT_CAN1].frames_per_second, 502);
    assert_int_equal(rig_metric(rig, "xdigate_can_load_permille", "port=\"can1\""), 444);
    rig_destroy(rig);
}

TEST(a_reload_keeps_values_and_applies_resolution_and_timeout)
{
    struct rig *rig = rig_start(RIG_NODE);
    const char *messages = NULL;
    rig_receive(rig, PORT_CAN1, "205#050133029A010000");
    rig_advance(rig, SECONDS(1));
    assert_true(
        rig_reload(rig, RIG_NODE "points: {" OIL ": {resolution: 0.01, timeout: 2s}}", &messages));
    assert_string_equal(messages, "");
    assert_string_equal(rig_read(rig, OIL), "4.10 good");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(rig_read(rig, OIL), "4.10 stale");
    assert_true(rig_reload(rig, RIG_NODE "points: {" OIL ": {timeout: 1h}}", &messages));
    assert_string_equal(rig_read(rig, OIL), "41.0 stale");
    rig_destroy(rig);
}

TEST(a_reload_that_closes_a_point_ends_its_hold)
{
    struct rig *rig = rig_start(RIG_NODE MQTT(", writable: [" OIL "]"));
    const char *messages = NULL;
    (void)rig_write(rig, OIL, "1");
    assert_true(rig_reload(rig, RIG_NODE MQTT(""), &messages));
    rig_advance(rig, SECONDS(2));
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "214#"), 1);
    assert_string_equal(rig_result(rig_write(rig, OIL, "1")), "not_writable");
    rig_destroy(rig);
}

TEST(a_reload_names_what_needs_a_restart_and_applies_the_rest)
{
    struct rig *rig = rig_start(RIG_NODE MQTT(""));
    const char *messages = NULL;
    assert_true(rig_reload(rig,
                           "node: {id: 21}\ncan1: {interface: can0}\nhttp: {}\n"
                           "mqtt: {url: 'mqtt://127.0.0.1:1884', writable: [" OIL "]}",
                           &messages));
    assert_contains(messages, ":1:1: warning: the change to node needs a restart");
    assert_contains(messages, "the change to http needs a restart");
    assert_contains(messages, "the change to mqtt.url needs a restart");
    assert_null(strstr(messages, "can1"));
    assert_int_equal(rig->config->node.id, 20);
    assert_string_equal(rig_result(rig_write(rig, OIL, "1")), "ok");
    rig_destroy(rig);
}

TEST(a_file_with_an_error_anywhere_is_not_reloaded)
{
    struct rig *rig = rig_start(RIG_NODE);
    const char *messages = NULL;
    assert_false(rig_reload(rig, "node: {id: 200}\ncan1: {interface: can0}", &messages));
    assert_contains(messages, ":1:12: 200 is out of range for id");
    assert_false(rig_reload(rig, RIG_DUAL_NODE "points: {" OIL ": {to_nodes: [6], to_port: can2}}",
                            &messages));
    assert_contains(messages, "depend on a change that needs a restart");
    rig_destroy(rig);
}

TEST(removing_mqtt_closes_its_points_and_commands_at_once)
{
    struct rig *rig =
        rig_start(RIG_NODE "inputs: [{cob_id: 0x181, type: i16, to: tank/level}]\n" MQTT(
            ", writable: [tank/#, " OIL "], commands: [nmt]"));
    const char *messages = NULL;
    (void)rig_write(rig, OIL, "1");
    assert_true(rig_reload(rig, RIG_NODE, &messages));
    assert_contains(messages, "the change to mqtt needs a restart");
    rig_advance(rig, SECONDS(2));
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "214#"), 1);
    assert_string_equal(rig_result(rig_write(rig, OIL, "1")), "not_writable");
    assert_int_equal(rig->config->allowed_commands, 0);
    rig_destroy(rig);
}

TEST(removing_modbus_closes_its_points_and_keeps_the_rest_as_last_reloaded)
{
    struct rig *rig = rig_start(RIG_NODE "modbus: {on_stale: hold}");
    const char *messages = NULL;
    assert_true(
        rig_reload(rig, RIG_NODE "modbus: {allow: 127.0.0.1, writable: " OIL "}", &messages));
    assert_true(rig_reload(rig, RIG_NODE, &messages));
    assert_true(rig_reload(rig, RIG_NODE, &messages));
    assert_contains(messages, "the change to modbus needs a restart");
    assert_int_equal(catalog_get(rig->config->catalog, rig_point(rig, OIL))->writable_by, 0);
    assert_false(rig->config->modbus->allow.is_everyone);
    assert_int_equal(rig->config->modbus->on_stale, ON_STALE_INVALID);
    rig_destroy(rig);
}

TEST(emptying_a_section_closes_its_points_and_needs_no_restart)
{
    struct rig *rig = rig_start(RIG_NODE "modbus:\n  writable: [" OIL "]\n");
    const char *messages = NULL;
    assert_true(rig_reload(rig, RIG_NODE "modbus:\n", &messages));
    assert_string_equal(messages, "");
    assert_int_equal(catalog_get(rig->config->catalog, rig_point(rig, OIL))->writable_by, 0);
    rig_destroy(rig);
}

TEST(a_reloaded_hold_applies_to_a_value_that_is_held_already)
{
    struct rig *rig = rig_start(OPEN_OIL("hold: forever"));
    const char *messages = NULL;
    (void)rig_write(rig, OIL, "1");
    rig_advance(rig, SECONDS(1));
    assert_true(rig_reload(rig, OPEN_OIL("hold: 3s"), &messages));
    rig_advance(rig, SECONDS(10));
    assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "214#"), 6);
    assert_string_equal(rig_read(rig, OIL), "1.0 stale");
    rig_destroy(rig);
}

TEST(a_held_value_is_dropped_when_a_reload_changes_its_meaning_or_forbids_it)
{
    const char *const changes[] = {OPEN_OIL("hold: forever, resolution: 0.01"),
                                   OPEN_OIL("hold: forever, max: 40")};
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        struct rig *rig = rig_start(OPEN_OIL("hold: forever"));
        const char *messages = NULL;
        (void)rig_write(rig, OIL, "41");
        assert_true(rig_reload(rig, changes[i], &messages));
        assert_contains(rig_events(rig), "write_dropped: the value written to " OIL);
        assert_int_equal(rig_sample(rig, OIL).quality, QUALITY_STALE);
        rig_advance(rig, SECONDS(2));
        assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "214#"), 1);
        rig_destroy(rig);
    }
}

TEST(a_held_bus_integer_or_marker_outlasts_a_new_resolution)
{
    const int64_t integers[] = {410, 0x7FFF};
    for (size_t i = 0; i < COUNT_OF(integers); i++) {
        struct rig *rig = rig_start(OPEN_OIL(""));
        const struct write_item item = {rig_point(rig, OIL), WRITE_STEPS, {integers[i], 0}};
        const char *messages = NULL;
        (void)rig_submit(rig, (struct request){.items = &item, .item_count = 1});
        assert_true(rig_reload(rig, OPEN_OIL("resolution: 0.01, max: 5"), &messages));
        rig_advance(rig, SECONDS(10));
        assert_int_equal(wire_count(&rig->wires[PORT_CAN1], "214#"), 6);
        rig_destroy(rig);
    }
}

RUN_TESTS(cmocka_unit_test(the_state_of_a_port_is_an_event_once_and_a_point),
          cmocka_unit_test(the_counter_rises_every_100_ms),
          cmocka_unit_test(the_load_counts_the_bits_of_both_directions),
          cmocka_unit_test(a_reload_keeps_values_and_applies_resolution_and_timeout),
          cmocka_unit_test(a_reload_that_closes_a_point_ends_its_hold),
          cmocka_unit_test(a_reload_names_what_needs_a_restart_and_applies_the_rest),
          cmocka_unit_test(a_file_with_an_error_anywhere_is_not_reloaded),
          cmocka_unit_test(removing_mqtt_closes_its_points_and_commands_at_once),
          cmocka_unit_test(removing_modbus_closes_its_points_and_keeps_the_rest_as_last_reloaded),
          cmocka_unit_test(emptying_a_section_closes_its_points_and_needs_no_restart),
          cmocka_unit_test(a_reloaded_hold_applies_to_a_value_that_is_held_already),
          cmocka_unit_test(a_held_value_is_dropped_when_a_reload_changes_its_meaning_or_forbids_it),
          cmocka_unit_test(a_held_bus_integer_or_marker_outlasts_a_new_resolution))
