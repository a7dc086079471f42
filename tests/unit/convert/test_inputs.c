#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define AZIMUTH "azimuth/1/actual"
#define RTC "cob_id: 0x181, to: azimuth/1/actual, scale: [[-32767, -180], [32767, 180]]"
#define INPUT(keys) RIG_NODE "inputs: [{" keys "}]\n"

static const char *after(struct rig *rig, const char *frame, const char *point)
{
    rig_receive(rig, PORT_CAN1, frame);
    return rig_read(rig, point);
}

static void reload(struct rig *rig, const char *yaml)
{
    const char *messages = NULL;
    assert_true(rig_reload(rig, yaml, &messages));
}

TEST(a_relative_angle_is_scaled_and_has_no_markers)
{
    struct rig *rig = rig_start(INPUT(RTC));
    assert_string_equal(after(rig, "181#FF1F", AZIMUTH), "45.0 good");
    assert_int_equal(rig_sample(rig, AZIMUTH).origin.node, 1);
    assert_string_equal(after(rig, "181#FF7F", AZIMUTH), "180.0 good");
    assert_string_equal(after(rig, "181#0180", AZIMUTH), "-180.0 good");
    assert_string_equal(after(rig, "181#0080", AZIMUTH), "null under_range");
    assert_string_equal(after(rig, "181#0000", AZIMUTH), "0.0 good");
    rig_advance(rig, SECONDS(3));
    assert_string_equal(rig_read(rig, AZIMUTH), "0.0 stale");
    rig_destroy(rig);
}

TEST(an_absolute_i16_keeps_its_markers_in_the_directory_only)
{
    struct rig *rig = rig_start(INPUT("cob_id: 0x182, to: [pitch_percent/1/actual, own/raw]"));
    assert_string_equal(after(rig, "182#4C04", "pitch_percent/1/actual"), "110.0 good");
    assert_string_equal(after(rig, "182#FF7F", "pitch_percent/1/actual"), "null invalid");
    assert_string_equal(rig_read(rig, "own/raw"), "32767 good");
    assert_string_equal(after(rig, "182#FE7F", "pitch_percent/1/actual"), "null over_range");
    assert_string_equal(after(rig, "182#0080", "pitch_percent/1/actual"), "null under_range");
    rig_destroy(rig);
}

TEST(a_result_that_does_not_fit_is_out_of_range_and_never_a_marker_by_accident)
{
    struct rig *rig = rig_start(
        RIG_NODE "inputs:\n- {cob_id: 0x181, type: i32, to: [azimuth/1/actual, dimmer/1/palette]}\n"
                 "- {cob_id: 0x182, to: [engine_rpm/1/actual, dimmer/1/level],"
                 "   scale: [[-9000, -9000], [9000, 9000]]}\n");
    assert_string_equal(after(rig, "181#FD7F0000", AZIMUTH), "3276.5 good");
    assert_string_equal(after(rig, "181#FF7F0000", AZIMUTH), "null over_range");
    assert_string_equal(after(rig, "181#01000100", AZIMUTH), "null over_range");
    assert_string_equal(rig_read(rig, "dimmer/1/palette"), "null over_range");
    assert_string_equal(after(rig, "181#0000FFFF", AZIMUTH), "null under_range");
    assert_string_equal(after(rig, "182#581B", "engine_rpm/1/actual"), "null over_range");
    assert_string_equal(after(rig, "182#FF00", "dimmer/1/level"), "null over_range");
    assert_string_equal(after(rig, "182#FFFF", "dimmer/1/level"), "null under_range");
    rig_destroy(rig);
}

TEST(one_pdo_gives_fields_of_every_type)
{
    struct rig *rig = rig_start(
        RIG_NODE "inputs:\n- {cob_id: 0x281, type: i8, to: a}\n- {cob_id: 0x281, type: u8, to: b}\n"
                 "- {cob_id: 0x281, byte: 1, bit: 4, bits: 12, type: u16, to: c}\n"
                 "- {cob_id: 0x281, byte: 1, bit: 4, bits: 12, to: d}\n"
                 "- {cob_id: 0x281, byte: 3, bit: 7, type: bool, to: e}\n"
                 "- {cob_id: 0x281, byte: 4, type: u32, to: f}\n"
                 "- {cob_id: 0x281, byte: 4, type: i32, to: g}\n");
    assert_string_equal(after(rig, "281#FE35AB80FEFFFFFF", "a"), "-2 good");
    assert_string_equal(rig_read(rig, "b"), "254 good");
    assert_string_equal(rig_read(rig, "c"), "2739 good");
    assert_string_equal(rig_read(rig, "d"), "-1357 good");
    assert_string_equal(rig_read(rig, "e"), "true good");
    assert_string_equal(rig_read(rig, "f"), "4294967294 good");
    assert_string_equal(rig_read(rig, "g"), "-2 good");
    rig_destroy(rig);
}

TEST(a_float_is_in_engineering_units)
{
    struct rig *rig = rig_start(
        RIG_NODE "inputs:\n- {cob_id: 0x181, type: f32, to: [a, b, azimuth/1/actual]}\n"
                 "- {cob_id: 0x181, type: f32, to: c, scale: [[0, 0], [20, 100]], zero: 0.35}\n"
                 "points: {b: {resolution: 0.5}}\n");
    assert_string_equal(after(rig, "181#9A994541", "a"), "12.35 good");
    assert_string_equal(rig_read(rig, "b"), "12.5 good");
    assert_string_equal(rig_read(rig, AZIMUTH), "12.4 good");
    assert_string_equal(rig_read(rig, "c"), "60.00 good");
    assert_string_equal(after(rig, "181#0000C07F", "a"), "null invalid");
    assert_string_equal(rig_read(rig, AZIMUTH), "null invalid");
    assert_string_equal(after(rig, "181#000080FF", "c"), "null under_range");
    assert_string_equal(after(rig, "181#FFFF7F7F", "c"), "null over_range");
    assert_string_equal(rig_read(rig, AZIMUTH), "null over_range");
    rig_destroy(rig);
}

TEST(an_own_point_loses_no_count_unless_it_is_given_a_resolution)
{
    struct rig *rig = rig_start(INPUT("cob_id: 0x181, type: u16, to: [tank/a, tank/b], scale: [[0, "
                                      "0], [4095, 100]]") "points: {tank/b: {resolution: 1}}");
    assert_string_equal(after(rig, "181#0008", "tank/a"), "50.01 good");
    assert_string_equal(rig_read(rig, "tank/b"), "50 good");
    rig_destroy(rig);
}

TEST(a_short_pdo_is_counted_and_changes_none_of_its_values)
{
    struct rig *rig =
        rig_start(RIG_NODE "inputs: [{cob_id: 0x181, to: a}, {cob_id: 0x181, byte: 2, to: b}]");
    rig_receive(rig, PORT_CAN1, "181#01000200");
    assert_string_equal(after(rig, "181#050006", "a"), "1 good");
    assert_string_equal(after(rig, "181#", "b"), "2 good");
    assert_string_equal(after(rig, "181#R4", "a"), "1 good");
    assert_string_equal(after(rig, "00000181#05000600", "a"), "1 good");
    assert_int_equal(rig_losses(rig, "converter", "short_pdo"), 2);
    rig_destroy(rig);
}

TEST(an_input_listens_to_its_own_ports)
{
    struct rig *rig =
        rig_start(RIG_DUAL_NODE "inputs: [{port: can2, cob_id: 0x181, byte: 6, to: a},"
                                " {port: both, cob_id: 0x181, to: b}]");
    assert_string_equal(after(rig, "181#0100", "b"), "1 good");
    assert_string_equal(rig_read(rig, "a"), "null none");
    rig_receive(rig, PORT_CAN2, "181#0200000000000300");
    assert_string_equal(rig_read(rig, "a"), "3 good");
    assert_string_equal(rig_read(rig, "b"), "2 good");
    assert_int_equal(rig_sample(rig, "b").origin.port, PORT_CAN2);
    rig_destroy(rig);
}

TEST(zero_and_direction_keep_the_port_and_starboard_ranges_apart)
{
    struct rig *rig = rig_start(INPUT("cob_id: 0x181, to: azimuth/1/actual, zero: 100, reverse: "
                                      "true, scale: [[-800, -40], [0, 0], [900, 30]]"));
    assert_string_equal(after(rig, "181#6400", AZIMUTH), "0.0 good");
    assert_string_equal(after(rig, "181#8403", AZIMUTH), "-40.0 good");
    assert_string_equal(after(rig, "181#8503", AZIMUTH), "null under_range");
    assert_string_equal(after(rig, "181#E0FC", AZIMUTH), "30.0 good");
    rig_destroy(rig);
}

TEST(a_one_sided_range_is_reversed_about_its_middle)
{
    struct rig *rig = rig_start(
        RIG_NODE "inputs:\n- {cob_id: 0x181, to: a, reverse: true, scale: [[0, 0], [1000, 100]]}\n"
                 "- {cob_id: 0x181, to: b, scale: [[0, 100], [1000, 0]]}\n"
                 "- {cob_id: 0x181, to: c, type: u16, zero: 100, reverse: true}\n");
    assert_string_equal(after(rig, "181#FA00", "a"), "75.0 good");
    assert_string_equal(rig_read(rig, "b"), "75.0 good");
    assert_string_equal(rig_read(rig, "c"), "-150 good");
    assert_string_equal(after(rig, "181#E903", "a"), "null under_range");
    assert_string_equal(rig_read(rig, "b"), "null under_range");
    rig_destroy(rig);
}

TEST(a_full_turn_has_one_number_for_its_seam_and_none_for_an_error_code)
{
    struct rig *rig = rig_start(
        RIG_NODE "inputs:\n- {" RTC ", wrap: true}\n- {cob_id: 0x182, type: u16, zero: 1024,"
                 " to: azimuth/2/actual, scale: [[0, 0], [4096, 360]], wrap: true}\n");
    assert_string_equal(after(rig, "181#FF7F", AZIMUTH), "180.0 good");
    assert_string_equal(after(rig, "181#0080", AZIMUTH), "180.0 good");
    assert_string_equal(after(rig, "181#1480", AZIMUTH), "-179.9 good");
    assert_string_equal(after(rig, "182#0004", "azimuth/2/actual"), "0.0 good");
    assert_string_equal(after(rig, "182#FF03", "azimuth/2/actual"), "359.9 good");
    assert_string_equal(after(rig, "182#0000", "azimuth/2/actual"), "270.0 good");
    assert_string_equal(after(rig, "182#FFFF", "azimuth/2/actual"), "null over_range");
    rig_destroy(rig);
}

TEST(an_encoder_may_roll_over_inside_a_rudders_travel)
{
    struct rig *rig = rig_start(INPUT("cob_id: 0x181, type: u16, to: azimuth/1/actual, zero: 10, "
                                      "wrap: 4096, scale: [[-512, -45], [512, 45]]"));
    assert_string_equal(after(rig, "181#0A02", AZIMUTH), "45.0 good");
    assert_string_equal(after(rig, "181#0A0F", AZIMUTH), "-22.5 good");
    assert_string_equal(after(rig, "181#0004", AZIMUTH), "null over_range");
    rig_destroy(rig);
}

TEST(a_broadcast_is_paced_repeated_and_falls_silent_with_its_source)
{
    struct rig *rig = rig_start(INPUT(RTC ", broadcast: true"));
    struct wire *wire = &rig->wires[PORT_CAN1];
    rig_receive(rig, PORT_CAN1, "181#FF1F");
    assert_string_equal(wire_take(wire, "214#"), "214#14013002C2010000");
    rig_receive(rig, PORT_CAN1, "181#FF3F");
    rig_receive(rig, PORT_CAN1, "181#FF7F");
    rig_advance(rig, MILLISECONDS(20) - 1);
    assert_string_equal(wire_take(wire, "214#"), "");
    rig_advance(rig, 1);
    assert_string_equal(wire_take(wire, "214#"), "214#1401300208070000");
    rig_advance(rig, SECONDS(60));
    assert_int_equal(wire_count(wire, "214#"), 5);
    wire_clear(wire);
    rig_receive(rig, PORT_CAN1, "181#FF7F");
    assert_string_equal(wire_take(wire, "214#"), "214#1401300208070000");
    rig_destroy(rig);
}

TEST(a_broadcast_tells_of_a_bad_reading_and_never_repeats_another_node)
{
    struct rig *rig = rig_start(INPUT(RTC ", broadcast: true"));
    rig_receive(rig, PORT_CAN1, "181#0080");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN1], "214#"), "214#1401300200800000");
    rig_receive(rig, PORT_CAN1, "205#0501300264000000");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(wire_take(&rig->wires[PORT_CAN1], "214#"), "");
    rig_destroy(rig);
}

TEST(a_write_to_a_point_that_a_sensor_feeds_is_a_conflict)
{
    struct rig *rig =
        rig_start(INPUT(RTC) "mqtt: {url: 'mqtt://127.0.0.1', writable: [azimuth/#]}");
    rig_receive(rig, PORT_CAN1, "181#FF1F");
    assert_string_equal(rig_result(rig_write(rig, AZIMUTH, "1")), "conflict");
    rig_destroy(rig);
}

TEST(a_reload_converts_the_last_reading_anew_without_making_it_younger)
{
    struct rig *rig = rig_start(INPUT(RTC));
    rig_receive(rig, PORT_CAN1, "181#FF1F");
    rig_advance(rig, SECONDS(2));
    reload(rig, INPUT(RTC ", reverse: true") "points: {azimuth/1/actual: {resolution: 0.01}}");
    assert_string_equal(rig_read(rig, AZIMUTH), "-45.00 good");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(rig_read(rig, AZIMUTH), "-45.00 stale");
    reload(rig, INPUT(RTC) "points: {azimuth/1/actual: {resolution: 0.01, timeout: 1h}}");
    assert_int_equal(rig_sample(rig, AZIMUTH).quality, QUALITY_STALE);
    rig_destroy(rig);
}

TEST(a_reload_that_moves_or_removes_an_input_makes_its_value_stale)
{
    struct rig *rig = rig_start(INPUT(RTC));
    rig_receive(rig, PORT_CAN1, "181#FF1F");
    reload(rig, INPUT(RTC ", byte: 2"));
    assert_string_equal(rig_read(rig, AZIMUTH), "45.0 stale");
    assert_string_equal(after(rig, "181#0000FF7F", AZIMUTH), "180.0 good");
    reload(rig, RIG_NODE);
    assert_string_equal(after(rig, "181#00000000", AZIMUTH), "180.0 stale");
    rig_destroy(rig);
}

TEST(a_reload_keeps_the_value_of_an_own_point_that_gains_a_scale)
{
    struct rig *rig = rig_start(INPUT("cob_id: 0x181, to: a"));
    rig_receive(rig, PORT_CAN1, "181#FA00");
    reload(rig, INPUT("cob_id: 0x181, to: a, scale: [[0, 0], [1000, 100]]"));
    assert_string_equal(rig_read(rig, "a"), "25.0 good");
    rig_destroy(rig);
}

RUN_TESTS(
    cmocka_unit_test(a_relative_angle_is_scaled_and_has_no_markers),
    cmocka_unit_test(an_absolute_i16_keeps_its_markers_in_the_directory_only),
    cmocka_unit_test(a_result_that_does_not_fit_is_out_of_range_and_never_a_marker_by_accident),
    cmocka_unit_test(one_pdo_gives_fields_of_every_type),
    cmocka_unit_test(a_float_is_in_engineering_units),
    cmocka_unit_test(an_own_point_loses_no_count_unless_it_is_given_a_resolution),
    cmocka_unit_test(a_short_pdo_is_counted_and_changes_none_of_its_values),
    cmocka_unit_test(an_input_listens_to_its_own_ports),
    cmocka_unit_test(zero_and_direction_keep_the_port_and_starboard_ranges_apart),
    cmocka_unit_test(a_one_sided_range_is_reversed_about_its_middle),
    cmocka_unit_test(a_full_turn_has_one_number_for_its_seam_and_none_for_an_error_code),
    cmocka_unit_test(an_encoder_may_roll_over_inside_a_rudders_travel),
    cmocka_unit_test(a_broadcast_is_paced_repeated_and_falls_silent_with_its_source),
    cmocka_unit_test(a_broadcast_tells_of_a_bad_reading_and_never_repeats_another_node),
    cmocka_unit_test(a_write_to_a_point_that_a_sensor_feeds_is_a_conflict),
    cmocka_unit_test(a_reload_converts_the_last_reading_anew_without_making_it_younger),
    cmocka_unit_test(a_reload_that_moves_or_removes_an_input_makes_its_value_stale),
    cmocka_unit_test(a_reload_keeps_the_value_of_an_own_point_that_gains_a_scale))
