#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define POINTS(entries) RIG_NODE "points: {" entries "}"

static const struct point *point_of(const struct rig *rig, const char *name)
{
    return catalog_get(rig->config->catalog, rig_point(rig, name));
}

TEST(set_point_and_bands_follow_the_scale_of_the_actual_value)
{
    struct rig *rig = rig_start(POINTS("pressure1/1/actual: {resolution: 0.01, unit: bar},"
                                       "pressure1/1/setpoint: {resolution: 0.50}"));
    rig_receive(rig, PORT_CAN1, "205#050133109A010000");
    rig_receive(rig, PORT_CAN1, "205#050133079A010000");
    rig_receive(rig, PORT_CAN1, "205#050233029A010000");
    assert_string_equal(rig_read(rig, "pressure1/1/band1_high"), "4.10 good");
    assert_string_equal(rig_read(rig, "pressure1/1/setpoint"), "205.0 good");
    assert_string_equal(rig_read(rig, "pressure1/2/actual"), "41.0 good");
    assert_string_equal(point_of(rig, "pressure1/1/setpoint")->unit, "bar");
    assert_string_equal(point_of(rig, "pressure1/1/band1_colour")->unit, "");
    rig_destroy(rig);
}

TEST(a_name_wins_over_a_pattern_wherever_it_stands)
{
    struct rig *rig =
        rig_start(POINTS("azimuth/1/actual: {timeout: 9s}, azimuth/#: {timeout: 1s, label: A}"));
    assert_int_equal(point_of(rig, "azimuth/1/actual")->timeout, SECONDS(9));
    assert_string_equal(point_of(rig, "azimuth/1/actual")->label, "A");
    assert_int_equal(point_of(rig, "azimuth/2/setpoint")->timeout, SECONDS(1));
    rig_destroy(rig);
}

TEST(a_pattern_reaches_settings_only_when_it_matches_nothing_live)
{
    struct rig *rig = rig_start(POINTS("azimuth/#: {timeout: 1s}, flags/+/value: {timeout: 2s}"));
    assert_int_equal(point_of(rig, "azimuth/1/band1_low")->timeout, MONOTIME_NEVER);
    assert_int_equal(point_of(rig, "flags/3/value")->timeout, SECONDS(2));
    assert_false(point_is_lasting(point_of(rig, "flags/3/value")));
    rig_destroy(rig);
}

TEST(a_wrong_name_gets_the_one_that_was_meant)
{
    assert_contains(config_messages(POINTS("propellor_rpm/1/actual: {}")),
                    "did you mean 'propeller_rpm/1/actual'?");
    assert_contains(config_messages(POINTS("azimuth/1: {}")), "did you mean 'azimuth/1/actual'?");
    assert_contains(config_messages(POINTS("zzz: {}")), "which 'xdigate map' lists");
    assert_contains(config_messages(POINTS("azimut/#: {}")), "matches no point");
    assert_contains(config_messages(POINTS("azimuth/*/actual: {}")), "use + for one whole level");
}

TEST(values_that_make_no_sense_are_refused)
{
    assert_contains(config_messages(POINTS("azimuth/1/actual: {resolution: 0}")),
                    "0 cannot be a resolution");
    assert_contains(config_messages(POINTS("azimuth/1/actual: {deadband: -1}")),
                    "cannot be negative");
    assert_contains(config_messages(POINTS("azimuth/1/actual: {min: 10, max: 5}")),
                    "max: 5 is outside the range");
    assert_contains(config_messages(POINTS("azimuth/1/actual: {to_rpdo: 3}")), "needs 'to_nodes'");
    assert_contains(config_messages(POINTS("gateway/active_line: {to_nodes: 6}")),
                    "only points of the XDi-net directory");
    assert_contains(config_messages(POINTS("gateway/mqtt_connected: {resolution: 2}")),
                    "has no resolution");
}

TEST(a_name_can_widen_the_limits_of_a_pattern)
{
    struct rig *rig =
        rig_start(POINTS("azimuth/1/actual: {min: -70, max: 70}, azimuth/#: {min: -35, max: 35}"));
    assert_int_equal(point_of(rig, "azimuth/1/actual")->minimum, -700);
    assert_int_equal(point_of(rig, "azimuth/1/actual")->maximum, 700);
    assert_int_equal(point_of(rig, "azimuth/2/actual")->maximum, 350);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(set_point_and_bands_follow_the_scale_of_the_actual_value),
          cmocka_unit_test(a_name_wins_over_a_pattern_wherever_it_stands),
          cmocka_unit_test(a_pattern_reaches_settings_only_when_it_matches_nothing_live),
          cmocka_unit_test(a_wrong_name_gets_the_one_that_was_meant),
          cmocka_unit_test(values_that_make_no_sense_are_refused),
          cmocka_unit_test(a_name_can_widen_the_limits_of_a_pattern))
