/* The gateway with simulated XDis: data, locked parameters, commissioning and replacement. */
#include "tests/unit/scenarios/voyage.h"
#include "tests/unit/support/unit.h"

#define SHIP "buses: {can1: {bitrate: 125000}}\ndevices:\n"
#define WRITABLE "mqtt: {url: 'mqtt://127.0.0.1', writable: ['#']}\n"
#define WING RIG_NODE WRITABLE "devices:\n  wing: {profile: deif-xdi, node: 6"
#define SETUP ", commissioning: {pp: 2, vi: 14, vs: 3, rotate: true, replace: true}"
#define SIMULATED_WING SHIP "  wing: {type: deif-xdi, node: 6, shows: [azimuth/1/actual]}\n"

static struct voyage *start(const char *config, const char *scenario)
{
    struct voyage *voyage = voyage_start(config, scenario);
    voyage_advance_to(voyage, SECONDS(2));
    return voyage;
}

TEST(a_written_value_is_shown_until_its_hold_ends)
{
    struct voyage *voyage = start(WING "}", SIMULATED_WING);
    assert_written(voyage, "azimuth/1/actual", "-12.5");
    voyage_advance(voyage, SECONDS(5));
    assert_shows(voyage, "wing", "azimuth/1/actual", "-12.5");
    (void)rig_events(voyage->rig);
    voyage_advance(voyage, SECONDS(1));
    assert_shows(voyage, "wing", "azimuth/1/actual", "data lost");
    assert_contains(rig_events(voyage->rig), "emergency");
    voyage_destroy(voyage);
}

TEST(a_value_for_some_nodes_reaches_only_those)
{
    struct voyage *voyage =
        start(RIG_NODE WRITABLE "points: {azimuth/1/actual: {to_nodes: [6]}}",
              SHIP "  wing: {type: deif-xdi, node: 6, count: 2, shows: [azimuth/1/actual]}");
    assert_written(voyage, "azimuth/1/actual", "40");
    assert_shows(voyage, "wing1", "azimuth/1/actual", "40.0");
    assert_shows(voyage, "wing2", "azimuth/1/actual", "no data");
    voyage_destroy(voyage);
}

TEST(every_parameter_of_the_profile_is_there_to_be_read)
{
    struct voyage *voyage = start(WING "}", SIMULATED_WING);
    assert_all_readable_points_good(voyage, "wing/#");
    assert_reads(voyage, "wing/backlight_max", "250 good");
    assert_reads(voyage, "wing/indicator_name", "\"Az_Pi_RPM1\" good");
    voyage_destroy(voyage);
}

TEST(a_parameter_is_written_and_the_xdi_locked_again)
{
    struct voyage *voyage = start(WING "}", SIMULATED_WING);
    assert_written(voyage, "wing/rotation", "1");
    assert_shows(voyage, "wing", "rotation", "180");
    assert_shows(voyage, "wing", "sdo", "locked");
    assert_reads(voyage, "wing/rotation", "1 good");
    voyage_destroy(voyage);
}

TEST(the_xdi_ends_locked_after_an_abort_a_silence_and_a_reboot)
{
    struct voyage *voyage = start(
        WING "}", SIMULATED_WING "faults:\n"
                                 "- {at: 2s, device: wing, fault: sdo_abort, object: 0x400B-04}\n"
                                 "- {at: 2s, device: wing, fault: sdo_silence, object: 0x400B-01}\n"
                                 "- {at: 2s, device: wing, fault: sdo_reboot, object: 0x400B-02}");
    assert_string_equal(voyage_write(voyage, "wing/rotation", "1"), "sdo_abort");
    assert_shows(voyage, "wing", "sdo", "locked");
    assert_string_equal(voyage_write(voyage, "wing/key_beep", "0"), "timeout");
    assert_shows(voyage, "wing", "sdo", "locked");
    assert_string_not_equal(voyage_write(voyage, "wing/acoustic_warnings", "0"), "ok");
    voyage_advance(voyage, SECONDS(1));
    assert_shows(voyage, "wing", "sdo", "locked");
    voyage_destroy(voyage);
}

TEST(an_object_that_the_unit_lacks_costs_only_its_point)
{
    struct voyage *voyage =
        start(WING "}", SIMULATED_WING "faults: [{device: wing, fault: sdo_abort, "
                                       "object: 0x4004-02, code: 0x06090011}]");
    assert_reads(voyage, "wing/dimmer_source", "null none");
    assert_reads(voyage, "wing/colour_source", "2 good");
    voyage_destroy(voyage);
}

TEST(an_xdi_in_its_wizard_is_set_up_with_its_texts)
{
    struct voyage *voyage = start(WING SETUP ", headlines: {1: Ruder Bb \xC3\xA6}}",
                                  SHIP "  wing: {type: deif-xdi, node: 6, wizard: true}");
    voyage_advance_to(voyage, SECONDS(15));
    assert_shows(voyage, "wing", "setup", "PP2 VI14 VS3");
    assert_shows(voyage, "wing", "rotation", "180");
    assert_shows(voyage, "wing", "headline/1", "Ruder Bb \xC3\xA6");
    assert_shows(voyage, "wing", "sdo", "locked");
    assert_reads(voyage, "wing/indicator", "14 good");
    voyage_destroy(voyage);
}

TEST(a_setup_that_the_library_lacks_is_not_tried_for_ever)
{
    struct voyage *voyage = start(WING ", commissioning: {pp: 1, vi: 99, vs: 1}}",
                                  SHIP "  wing: {type: deif-xdi, node: 6, wizard: true}");
    voyage_advance_to(voyage, SECONDS(120));
    assert_in_range(wire_count(&voyage->sent[PORT_CAN1], "606#23074001"), 1, 5);
    assert_shows(voyage, "wing", "setup", "wizard");
    assert_shows(voyage, "wing", "sdo", "locked");
    voyage_destroy(voyage);
}

#define SPARE_FITTED_AT_20_S                                                                       \
    "  spare: {type: deif-xdi, node: 127}\n"                                                       \
    "faults:\n- {for: 20s, device: spare, fault: power_off}\n"

TEST(a_dead_xdi_is_replaced_with_no_operator)
{
    struct voyage *voyage =
        start(WING SETUP ", headlines: {1: AFT}}", SIMULATED_WING SPARE_FITTED_AT_20_S
              "- {at: 10s, device: wing, fault: power_off}\n"
              "- {at: 60s, for: 1s, device: spare, fault: power_off}");
    voyage_advance_to(voyage, SECONDS(19));
    assert_reads(voyage, "wing/rotation", "0 stale");
    voyage_advance_to(voyage, SECONDS(65));
    assert_shows(voyage, "spare", "node", "6");
    assert_shows(voyage, "spare", "setup", "PP2 VI14 VS3");
    assert_shows(voyage, "spare", "headline/1", "AFT ");
    assert_shows(voyage, "spare", "sdo", "locked");
    assert_reads(voyage, "wing/rotation", "1 good");
    voyage_destroy(voyage);
}

TEST(with_two_xdis_missing_the_spare_is_left_alone)
{
    struct voyage *voyage = start(WING SETUP "}\n  aft: {profile: deif-xdi, node: 7" SETUP "}",
                                  SHIP SPARE_FITTED_AT_20_S);
    voyage_advance_to(voyage, SECONDS(60));
    assert_shows(voyage, "spare", "node", "127");
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "7E5#"), 0);
    assert_contains(rig_events(voyage->rig), "commissioning");
    voyage_destroy(voyage);
}

TEST(on_redundant_lines_a_cut_makes_nothing_stale)
{
    struct voyage *voyage = start(
        "node: {id: 20, mode: redundant}\ncan1: {interface: can0}\ncan2: {interface: "
        "can1}\n" WRITABLE "devices: {wing: {profile: deif-xdi, node: 6}}",
        "buses: {can1: , can2: }\ndevices:\n"
        "  plc: {type: xdinet-sender, node: 5, bus: [can1, can2], values: {azimuth/1/actual: 5}}\n"
        "  wing: {type: deif-xdi, node: 6, bus: [can1, can2]}\n"
        "faults: [{at: 10s, bus: can1, fault: cut}]");
    voyage_advance_to(voyage, SECONDS(9));
    for (int step = 0; step < 100; step++) {
        voyage_advance(voyage, MILLISECONDS(100));
        assert_reads(voyage, "azimuth/1/actual", "5.0 good");
        assert_reads(voyage, "wing/rotation", "0 good");
    }
    assert_written(voyage, "wing/rotation", "1");
    assert_shows(voyage, "wing", "sdo", "locked");
    voyage_destroy(voyage);
}

RUN_TESTS(cmocka_unit_test(a_written_value_is_shown_until_its_hold_ends),
          cmocka_unit_test(a_value_for_some_nodes_reaches_only_those),
          cmocka_unit_test(every_parameter_of_the_profile_is_there_to_be_read),
          cmocka_unit_test(a_parameter_is_written_and_the_xdi_locked_again),
          cmocka_unit_test(the_xdi_ends_locked_after_an_abort_a_silence_and_a_reboot),
          cmocka_unit_test(an_object_that_the_unit_lacks_costs_only_its_point),
          cmocka_unit_test(an_xdi_in_its_wizard_is_set_up_with_its_texts),
          cmocka_unit_test(a_setup_that_the_library_lacks_is_not_tried_for_ever),
          cmocka_unit_test(a_dead_xdi_is_replaced_with_no_operator),
          cmocka_unit_test(with_two_xdis_missing_the_spare_is_left_alone),
          cmocka_unit_test(on_redundant_lines_a_cut_makes_nothing_stale))
