/* The gateway with simulated pressure transmitters, from one to a hundred. */
#include "gateway/base/buffer.h"
#include "gateway/base/text.h"
#include "tests/unit/scenarios/voyage.h"
#include "tests/unit/support/unit.h"

#define OIL                                                                                        \
    RIG_NODE "mqtt: {url: 'mqtt://127.0.0.1', writable: ['oil/#']}\n"                              \
             "devices:\n  oil: {profile: wika-d20, node: 10"
#define BUS "buses: {can1: {bitrate: 250000}}\ndevices:\n"
#define SHIP BUS "  oil: {type: wika-d20, node: 10, pressure: 2.5}\n"

enum { MANY = 100, FIRST_OF_MANY = 21, PULLED = 42 };

static struct voyage *start(const char *config, const char *scenario)
{
    struct voyage *voyage = voyage_start(config, scenario);
    voyage_advance_to(voyage, SECONDS(2));
    return voyage;
}

TEST(a_transmitter_as_delivered_gives_its_pressure_and_every_parameter)
{
    struct voyage *voyage = start(OIL "}", SHIP);
    assert_reads(voyage, "oil/pressure", "2.500 good");
    assert_all_readable_points_good(voyage, "oil/#");
    voyage_destroy(voyage);
}

TEST(the_float_is_mapped_when_asked_for)
{
    struct voyage *voyage = start(OIL ", format: float}", SHIP);
    assert_reads(voyage, "oil/pressure", "2.5 good");
    voyage_destroy(voyage);
}

TEST(the_pressure_is_in_the_transmitters_own_unit_and_decimals)
{
    struct voyage *voyage = start(
        OIL "}", BUS "  oil: {type: wika-d20, node: 10, pressure: 2.5, unit: psi, decimals: 1}");
    assert_reads(voyage, "oil/pressure", "36.3 good");
    voyage_destroy(voyage);
}

TEST(new_decimals_never_scale_the_old_integer)
{
    struct voyage *voyage =
        start(OIL "}", SHIP "faults: [{at: 3s, for: 5s, device: oil, fault: cut}]");
    assert_written(voyage, "oil/decimals", "1");
    for (int step = 0; step < 120; step++) {
        voyage_advance(voyage, MILLISECONDS(100));
        const char *reading = rig_read(voyage->rig, "oil/pressure");
        assert_true(strncmp(reading, "2.5", 3) == 0 || strstr(reading, "good") == NULL);
    }
    assert_written(voyage, "oil/decimals", "1");
    assert_written(voyage, "oil/store", "1");
    assert_written(voyage, "oil/reset", "1");
    voyage_advance(voyage, SECONDS(2));
    assert_reads(voyage, "oil/pressure", "2.5 good");
    voyage_destroy(voyage);
}

TEST(calibration_and_autozero_reach_the_transmitter)
{
    struct voyage *voyage = start(OIL "}", SHIP);
    assert_written(voyage, "oil/calibrate_high", "2.6");
    voyage_advance(voyage, SECONDS(1));
    assert_reads(voyage, "oil/pressure", "2.600 good");
    assert_written(voyage, "oil/autozero", "1");
    voyage_advance(voyage, SECONDS(1));
    assert_reads(voyage, "oil/pressure", "0.000 good");
    voyage_destroy(voyage);
}

TEST(a_limit_that_is_passed_is_told_in_words)
{
    struct voyage *voyage = start(OIL "}", SHIP);
    assert_written(voyage, "oil/high_limit", "20000");
    voyage_advance(voyage, SECONDS(1));
    assert_contains(rig_events(voyage->rig), "above the maximum");
    voyage_destroy(voyage);
}

TEST(a_pressure_that_stops_coming_is_stale_although_the_heartbeat_goes_on)
{
    struct voyage *voyage = start(OIL "}", SHIP "faults: [{at: 3s, device: oil, fault: no_pdo}]");
    voyage_advance_to(voyage, MILLISECONDS(6100));
    assert_reads(voyage, "oil/pressure", "2.500 stale");
    voyage_destroy(voyage);
}

TEST(a_set_up_that_a_reboot_interrupts_is_begun_again)
{
    struct voyage *voyage = start(
        OIL "}", SHIP "faults: [{for: 3s, device: oil, fault: sdo_reboot, object: 0x1800-02}]");
    assert_reads(voyage, "oil/pressure", "null none");
    voyage_advance_to(voyage, SECONDS(10));
    assert_reads(voyage, "oil/pressure", "2.500 good");
    voyage_destroy(voyage);
}

TEST(a_device_with_the_wrong_identity_is_left_alone)
{
    struct voyage *voyage = start(OIL "}", SHIP "faults: [{device: oil, fault: wrong_identity}]");
    voyage_advance_to(voyage, SECONDS(30));
    assert_shows(voyage, "oil", "state", "pre-operational");
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "60A#2"), 0);
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "000#"), 0);
    assert_reads(voyage, "oil/pressure", "null none");
    voyage_destroy(voyage);
}

static const char *many_transmitters(void)
{
    static char memory[8192];
    struct buffer config = buffer_over(memory, sizeof memory);
    buffer_append_text(&config, RIG_NODE "devices:\n");
    for (int i = 0; i < MANY; i++) {
        buffer_format(&config, "  tank%d: {profile: wika-d20, node: %d}\n", i + 1,
                      FIRST_OF_MANY + i);
    }
    return memory;
}

static void assert_pressures(const struct voyage *voyage, const char *of_the_pulled_one)
{
    for (int number = 1; number <= MANY; number++) {
        char point[32];
        text_format(point, sizeof point, "tank%d/pressure", number);
        assert_reads(voyage, point, number == PULLED ? of_the_pulled_one : "1.500 good");
    }
}

TEST(a_hundred_devices_run_within_5_s_and_one_that_is_pulled_affects_no_other)
{
    struct voyage *voyage = voyage_start(
        many_transmitters(), BUS "  tank: {type: wika-d20, node: 21, count: 100, pressure: 1.5}\n"
                                 "faults: [{at: 6s, for: 5s, device: tank42, fault: power_off}]");
    voyage_advance_to(voyage, SECONDS(5));
    assert_pressures(voyage, "1.500 good");
    (void)rig_events(voyage->rig);
    voyage_advance_to(voyage, SECONDS(10));
    assert_pressures(voyage, "1.500 stale");
    for (const char *event = rig_events(voyage->rig); *event != '\0';
         event = strchr(event, '\n') + 1) {
        char line[512];
        text_format(line, sizeof line, "%.*s", (int)strcspn(event, "\n"), event);
        assert_contains(line, "tank42");
    }
    voyage_advance_to(voyage, SECONDS(13));
    assert_pressures(voyage, "1.500 good");
    voyage_destroy(voyage);
}

TEST(a_transmitter_that_has_guarding_stored_still_gets_its_heartbeat)
{
    struct voyage *voyage = start(OIL "}", SHIP "faults: [{at: 3s, device: oil, fault: reboot}]");
    voyage_tell_devices(voyage, "60A#2217100000000000");
    voyage_tell_devices(voyage, "60A#220C1000F4010000");
    voyage_tell_devices(voyage, "60A#220D100003000000");
    voyage_tell_devices(voyage, "60A#2210100173617665");
    voyage_advance_to(voyage, SECONDS(20));
    assert_reads(voyage, "oil/state", "5 good");
    assert_reads(voyage, "oil/pressure", "2.500 good");
    voyage_destroy(voyage);
}

TEST(a_restarted_gateway_does_not_trust_decimals_that_wait_for_a_reset)
{
    struct voyage *voyage = start(OIL "}", SHIP);
    assert_written(voyage, "oil/decimals", "1");
    voyage_restart_gateway(voyage);
    voyage_advance(voyage, SECONDS(5));
    assert_reads(voyage, "oil/pressure", "2.500 good");
    voyage_destroy(voyage);
}

TEST(a_restarted_gateway_does_not_trust_a_unit_that_waits_for_a_reset)
{
    struct voyage *voyage = start(OIL "}", SHIP);
    assert_written(voyage, "oil/unit_code", "11206656"); /* psi */
    assert_written(voyage, "oil/store", "1");
    voyage_restart_gateway(voyage);
    voyage_advance(voyage, SECONDS(5));
    assert_reads(voyage, "oil/unit_code", "11206656 good");
    assert_reads(voyage, "oil/pressure", "36.259 good");
    voyage_destroy(voyage);
}

RUN_TESTS(
    cmocka_unit_test(a_transmitter_as_delivered_gives_its_pressure_and_every_parameter),
    cmocka_unit_test(the_float_is_mapped_when_asked_for),
    cmocka_unit_test(the_pressure_is_in_the_transmitters_own_unit_and_decimals),
    cmocka_unit_test(new_decimals_never_scale_the_old_integer),
    cmocka_unit_test(calibration_and_autozero_reach_the_transmitter),
    cmocka_unit_test(a_limit_that_is_passed_is_told_in_words),
    cmocka_unit_test(a_pressure_that_stops_coming_is_stale_although_the_heartbeat_goes_on),
    cmocka_unit_test(a_set_up_that_a_reboot_interrupts_is_begun_again),
    cmocka_unit_test(a_device_with_the_wrong_identity_is_left_alone),
    cmocka_unit_test(a_hundred_devices_run_within_5_s_and_one_that_is_pulled_affects_no_other),
    cmocka_unit_test(a_transmitter_that_has_guarding_stored_still_gets_its_heartbeat),
    cmocka_unit_test(a_restarted_gateway_does_not_trust_decimals_that_wait_for_a_reset),
    cmocka_unit_test(a_restarted_gateway_does_not_trust_a_unit_that_waits_for_a_reset))
