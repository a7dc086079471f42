/* The frames are those of the XDi-net reference manual, by section. */
#include "gateway/xdinet/directory.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

TEST(section_3_3_gives_propeller_rpm_and_goes_stale_after_three_seconds)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "null none");
    rig_receive(rig, PORT_CAN1, "205#058130029A010000");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    assert_string_equal(rig_sample(rig, "propeller_rpm/1/actual").unit, "rpm");
    assert_int_equal(rig_sample(rig, "propeller_rpm/1/actual").origin.node, 5);
    rig_advance(rig, SECONDS(3) - 1);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    rig_advance(rig, 1);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 stale");
    rig_destroy(rig);
}

static void expect(struct rig *rig, const char *frame, const char *point, const char *reading)
{
    rig_receive(rig, PORT_CAN1, frame);
    assert_string_equal(rig_read(rig, point), reading);
}

TEST(section_3_4_sets_two_critical_bands_that_never_time_out)
{
    struct rig *rig = rig_start(RIG_NODE);
    expect(rig, "201#01813011FA00FFFF", "propeller_rpm/1/band1_low", "25.0 good");
    expect(rig, "201#018130109001FFFF", "propeller_rpm/1/band1_high", "40.0 good");
    expect(rig, "201#01813019F401FFFF", "propeller_rpm/1/band2_low", "50.0 good");
    expect(rig, "201#01813018BC02FFFF", "propeller_rpm/1/band2_high", "70.0 good");
    rig_advance(rig, SECONDS(600));
    assert_string_equal(rig_read(rig, "propeller_rpm/1/band2_high"), "70.0 good");
    rig_destroy(rig);
}

TEST(section_16_5_gives_the_rudder_angle_and_names_the_other_indexes)
{
    struct rig *rig = rig_start(RIG_NODE);
    expect(rig, "201#0101300290010000", "azimuth/1/actual", "40.0 good");
    expect(rig, "201#0121300208070000", "pitch_angle/1/actual", "180.0 good");
    expect(rig, "201#013130024C040000", "pitch_percent/1/actual", "110.0 good");
    expect(rig, "201#01813002FD7F0000", "propeller_rpm/1/actual", "3276.5 good");
    expect(rig, "201#01913002E8030000", "propeller_rpm_percent/1/actual", "100.0 good");
    rig_destroy(rig);
}

TEST(section_2_1_has_negative_values_and_three_markers)
{
    struct rig *rig = rig_start(RIG_NODE);
    expect(rig, "205#0501300716FE0000", "azimuth/1/setpoint", "-49.0 good");
    expect(rig, "205#05013002FF7F0000", "azimuth/1/actual", "null invalid");
    expect(rig, "205#05013002FE7F0000", "azimuth/1/actual", "null over_range");
    expect(rig, "205#0501300200800000", "azimuth/1/actual", "null under_range");
    expect(rig, "205#0501300201800000", "azimuth/1/actual", "-3276.7 good");
    rig_destroy(rig);
}

TEST(dimmers_and_flags_are_read_in_their_own_widths)
{
    struct rig *rig = rig_start(RIG_NODE);
    expect(rig, "205#0501350232FFFFFF", "dimmer/1/level", "50 good");
    expect(rig, "205#050A350265000000", "dimmer/0/level", "null over_range");
    expect(rig, "205#05093502FF000000", "dimmer/9/level", "null invalid");
    expect(rig, "205#05013503FD000000", "dimmer/1/palette", "1 good");
    expect(rig, "205#0501350303000000", "dimmer/1/palette", "null invalid");
    expect(rig, "205#0501350478563412", "dimmer/1/sequence", "305419896 good");
    expect(rig, "205#054F3502FF7FFFFF", "flags/15/value", "32767 good");
    rig_destroy(rig);
}

TEST(the_last_instances_and_fields_are_where_chapter_11_puts_them)
{
    struct rig *rig = rig_start(RIG_NODE);
    expect(rig, "205#050F32020A000000", "engine_rpm/15/actual", "1.0 good");
    expect(rig, "205#050F37020A000000", "universal1/7/actual", "1.0 good");
    expect(rig, "205#053937020A000000", "universal7/1/actual", "10 good");
    expect(rig, "205#050739290A000000", "speed_through_water/7/band4_low", "1.0 good");
    expect(rig, "205#05FF342C02000000", "insulation_dc/15/band4_colour", "2 good");
    rig_destroy(rig);
}

TEST(every_object_that_is_a_point_leads_back_to_itself)
{
    struct rig *rig = rig_start(RIG_NODE);
    size_t count = 0;
    for (uint16_t index = 0x2FF0; index <= 0x4010; index++) {
        for (unsigned sub = 0; sub <= UINT8_MAX; sub++) {
            const struct point *point =
                catalog_get(rig->config->catalog, directory_point(index, (uint8_t)sub));
            assert_true(point == NULL || (point->index == index && point->sub == sub));
            count += point != NULL ? 1 : 0;
        }
    }
    assert_int_equal(count, (34 * 15 + 9 * 7) * 21 + 10 * 13 + 15);
    rig_destroy(rig);
}

TEST(any_source_counts_on_the_service_identifier)
{
    struct rig *rig = rig_start(RIG_NODE);
    expect(rig, "27F#098130029A010000", "propeller_rpm/1/actual", "41.0 good");
    assert_int_equal(rig_sample(rig, "propeller_rpm/1/actual").origin.node, 9);
    rig_destroy(rig);
}

TEST(a_frame_that_is_no_broadcast_changes_nothing)
{
    struct rig *rig = rig_start(RIG_NODE "can2: {interface: can1, xdinet: false}");
    const char *const frames[] = {
        "205#068130029A010000", "205#058130029A01",          "205#R8",
        "200#008130029A010000", "00000205#058130029A010000", "205#858130029A010000",
        "27F#FF8130029A010000", "305#058130029A010000",      "205#058030029A010000",
        "205#058130039A010000",
    };
    for (size_t i = 0; i < sizeof frames / sizeof frames[0]; i++) {
        expect(rig, frames[i], "propeller_rpm/1/actual", "null none");
    }
    rig_receive(rig, PORT_CAN2, "205#058130029A010000");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "null none");
    assert_int_equal(rig_losses(rig, "xdinet", "malformed"), 4);
    assert_int_equal(rig_losses(rig, "xdinet", "unknown_object"), 2);
    rig_destroy(rig);
}

TEST(two_nodes_that_send_one_value_are_reported_once_a_minute)
{
    struct rig *rig = rig_start(RIG_NODE);
    for (int i = 0; i < 10; i++) {
        rig_receive(rig, PORT_CAN1, "205#058130029A010000");
        rig_receive(rig, PORT_CAN1, "206#068130029A010000");
    }
    assert_string_equal(rig_events(rig),
                        "duplicate_source: conflict: two sources send propeller_rpm/1/actual, "
                        "node 5 on can1 and node 6 on can1\n");
    rig_destroy(rig);
}

TEST(a_hand_over_after_the_timeout_and_a_shared_dimmer_are_no_conflict)
{
    struct rig *rig = rig_start(RIG_NODE);
    rig_receive(rig, PORT_CAN1, "205#058130029A010000");
    rig_receive(rig, PORT_CAN1, "205#0501350232000000");
    rig_receive(rig, PORT_CAN1, "206#0601350233000000");
    rig_advance(rig, SECONDS(3));
    rig_receive(rig, PORT_CAN1, "206#068130029A010000");
    assert_string_equal(rig_events(rig), "");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(section_3_3_gives_propeller_rpm_and_goes_stale_after_three_seconds),
          cmocka_unit_test(section_3_4_sets_two_critical_bands_that_never_time_out),
          cmocka_unit_test(section_16_5_gives_the_rudder_angle_and_names_the_other_indexes),
          cmocka_unit_test(section_2_1_has_negative_values_and_three_markers),
          cmocka_unit_test(dimmers_and_flags_are_read_in_their_own_widths),
          cmocka_unit_test(the_last_instances_and_fields_are_where_chapter_11_puts_them),
          cmocka_unit_test(every_object_that_is_a_point_leads_back_to_itself),
          cmocka_unit_test(any_source_counts_on_the_service_identifier),
          cmocka_unit_test(a_frame_that_is_no_broadcast_changes_nothing),
          cmocka_unit_test(two_nodes_that_send_one_value_are_reported_once_a_minute),
          cmocka_unit_test(a_hand_over_after_the_timeout_and_a_shared_dimmer_are_no_conflict))
