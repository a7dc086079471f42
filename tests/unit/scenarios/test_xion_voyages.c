/* The gateway with a simulated XI/ON station. */
#include "tests/unit/scenarios/voyage.h"
#include "tests/unit/support/unit.h"

#define GATEWAY                                                                                    \
    "node: {id: 20}\ncan1: {interface: can0, xdinet: false}\n"                                     \
    "mqtt: {url: 'mqtt://127.0.0.1', writable: ['io/#']}\n"
#define STATION "devices:\n  io: {profile: eaton-xion, node: 12, "
#define SIMULATED "buses: {can1: {bitrate: 250000}}\ndevices:\n  io: {type: eaton-xion, node: 12, "
#define SMALL "digital_inputs: 16, digital_outputs: 8, analog_inputs: 4, analog_outputs: 2"
#define FULL                                                                                       \
    "digital_inputs: 288, digital_outputs: 288, analog_inputs: 28, analog_outputs: 28, counters: " \
    "8"
#define HELD_FOR_EVER "points: {io/do/+: {hold: forever}}\n"

static struct voyage *start(const char *config, const char *scenario)
{
    struct voyage *voyage = voyage_start(config, scenario);
    voyage_advance_to(voyage, SECONDS(3));
    return voyage;
}

TEST(inputs_are_known_from_the_start_and_stay_good_without_a_change)
{
    struct voyage *voyage = start(GATEWAY STATION SMALL "}", SIMULATED SMALL
                                  ", inputs: {di/10: 1, ai/2: -300,\n"
                                  "  ai/3: {from: 5, to: 6, period: 60s, shape: square}}}");
    voyage_advance_to(voyage, SECONDS(29));
    assert_reads(voyage, "io/di/9", "false good");
    assert_reads(voyage, "io/di/10", "true good");
    assert_reads(voyage, "io/ai/2", "-300 good");
    assert_reads(voyage, "io/system_voltage", "24000 good");
    voyage_advance_to(voyage, MILLISECONDS(30050));
    assert_reads(voyage, "io/ai/3", "6 good");
    assert_shows(voyage, "io", "hasty_requests", "");
    voyage_destroy(voyage);
}

TEST(a_full_station_works_through_pdos_5_to_16)
{
    struct voyage *voyage = start(GATEWAY STATION FULL "}", SIMULATED FULL
                                  ", inputs: {di/288: 1, ai/28: 1234, counter/8: -70000}}");
    assert_all_readable_points_good(voyage, "io/di/+");
    assert_reads(voyage, "io/di/288", "true good");
    assert_reads(voyage, "io/ai/28", "1234 good");
    assert_reads(voyage, "io/counter/8", "-70000 good");
    assert_written(voyage, "io/do/288", "true");
    assert_written(voyage, "io/do/1", "true");
    assert_written(voyage, "io/ao/28", "-5");
    assert_shows(voyage, "io", "outputs_on", "1 288");
    assert_shows(voyage, "io", "ao/28", "-5");
    voyage_destroy(voyage);
}

TEST(an_output_goes_off_when_its_plc_stops_writing)
{
    struct voyage *voyage = start(GATEWAY STATION SMALL "}", SIMULATED SMALL "}");
    assert_written(voyage, "io/do/3", "true");
    assert_written(voyage, "io/ao/2", "1000");
    assert_shows(voyage, "io", "outputs_on", "3");
    voyage_advance(voyage, MILLISECONDS(3100));
    assert_shows(voyage, "io", "outputs_on", "none");
    assert_shows(voyage, "io", "ao/2", "0");
    voyage_destroy(voyage);
}

TEST(an_output_goes_off_with_the_bus_and_does_not_come_back_by_itself)
{
    struct voyage *voyage = start(GATEWAY HELD_FOR_EVER STATION SMALL "}", SIMULATED SMALL
                                  "}\nfaults: [{at: 10s, for: 5s, bus: can1, fault: cut}]");
    assert_written(voyage, "io/do/3", "true");
    voyage_advance_to(voyage, SECONDS(9));
    assert_shows(voyage, "io", "outputs_on", "3");
    voyage_advance_to(voyage, SECONDS(14));
    assert_shows(voyage, "io", "outputs_on", "none");
    assert_reads(voyage, "io/di/1", "false stale");
    voyage_advance_to(voyage, SECONDS(20));
    assert_shows(voyage, "io", "state", "operational");
    assert_shows(voyage, "io", "outputs_on", "none");
    assert_shows(voyage, "io", "hasty_requests", "");
    assert_reads(voyage, "io/di/1", "false good");
    voyage_destroy(voyage);
}

TEST(a_digital_input_catches_up_with_a_change_whose_pdo_was_lost)
{
    struct voyage *voyage =
        start(GATEWAY STATION SMALL "}",
              SIMULATED SMALL ", inputs: {di/1: {from: 0, to: 1, period: 20s, shape: square}}}\n"
                              "faults: [{at: 9.9s, for: 200ms, bus: can1, fault: cut}]");
    voyage_advance_to(voyage, SECONDS(13));
    assert_reads(voyage, "io/di/1", "true good");
    voyage_destroy(voyage);
}

TEST(a_station_with_fewer_channels_than_configured_is_not_started)
{
    struct voyage *voyage = start(GATEWAY STATION SMALL "}", SIMULATED "digital_inputs: 8}");
    assert_contains(rig_events(voyage->rig), "digital_inputs");
    assert_shows(voyage, "io", "state", "pre-operational");
    assert_reads(voyage, "io/di/16", "null none");
    voyage_destroy(voyage);
}

TEST(an_emergency_names_its_module_and_channel)
{
    struct voyage *voyage =
        start(GATEWAY STATION SMALL "}",
              SIMULATED SMALL "}\nfaults: [{at: 2s, device: io, fault: emergency, code: 0x2130, "
                              "register: 3, data: [4, 2]}]");
    assert_contains(rig_events(voyage->rig), "module 4, channel 2");
    voyage_destroy(voyage);
}

TEST(a_gateway_that_restarts_at_once_does_not_leave_an_old_output_on)
{
    struct voyage *voyage = start(GATEWAY HELD_FOR_EVER STATION SMALL "}", SIMULATED SMALL "}");
    assert_written(voyage, "io/do/3", "true");
    voyage_restart_gateway(voyage);
    voyage_advance(voyage, SECONDS(3));
    assert_shows(voyage, "io", "state", "operational");
    assert_shows(voyage, "io", "outputs_on", "none");
    assert_shows(voyage, "io", "hasty_requests", "");
    voyage_destroy(voyage);
}

TEST(a_guarded_station_is_started_again_after_a_guard_failure)
{
    struct voyage *voyage =
        start(GATEWAY HELD_FOR_EVER STATION SMALL ", guarding: 200ms}",
              SIMULATED SMALL "}\nfaults: [{at: 5s, for: 3s, device: io, fault: cut}]");
    assert_written(voyage, "io/do/3", "true");
    voyage_advance_to(voyage, SECONDS(7));
    assert_shows(voyage, "io", "state", "pre-operational");
    assert_shows(voyage, "io", "outputs_on", "none");
    voyage_advance_to(voyage, SECONDS(15));
    assert_shows(voyage, "io", "state", "operational");
    assert_shows(voyage, "io", "hasty_requests", "");
    assert_reads(voyage, "io/di/1", "false good");
    voyage_destroy(voyage);
}

TEST(a_digital_input_is_not_good_for_long_once_only_the_heartbeat_comes)
{
    struct voyage *voyage =
        start(GATEWAY STATION SMALL "}",
              SIMULATED SMALL ", inputs: {di/1: {from: 0, to: 1, period: 60s, shape: square}}}\n"
                              "faults: [{at: 29s, device: io, fault: no_pdo}]");
    voyage_advance_to(voyage, SECONDS(34));
    assert_string_not_equal(rig_read(voyage->rig, "io/di/1"), "false good");
    voyage_destroy(voyage);
}

TEST(a_station_of_another_master_is_only_listened_to_and_read)
{
    struct voyage *voyage =
        start(GATEWAY STATION SMALL ", manage: false}", SIMULATED SMALL ", inputs: {di/2: 1}}");
    voyage_tell_devices(voyage, "60C#2B171000F4010000");
    voyage_tell_devices(voyage, "000#010C");
    voyage_advance(voyage, SECONDS(10));
    assert_reads(voyage, "io/di/2", "true good");
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "000#"), 0);
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "60C#2"), 0);
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "20C#"), 0);
    voyage_destroy(voyage);
}

RUN_TESTS(cmocka_unit_test(inputs_are_known_from_the_start_and_stay_good_without_a_change),
          cmocka_unit_test(a_full_station_works_through_pdos_5_to_16),
          cmocka_unit_test(an_output_goes_off_when_its_plc_stops_writing),
          cmocka_unit_test(an_output_goes_off_with_the_bus_and_does_not_come_back_by_itself),
          cmocka_unit_test(a_digital_input_catches_up_with_a_change_whose_pdo_was_lost),
          cmocka_unit_test(a_station_with_fewer_channels_than_configured_is_not_started),
          cmocka_unit_test(an_emergency_names_its_module_and_channel),
          cmocka_unit_test(a_gateway_that_restarts_at_once_does_not_leave_an_old_output_on),
          cmocka_unit_test(a_guarded_station_is_started_again_after_a_guard_failure),
          cmocka_unit_test(a_digital_input_is_not_good_for_long_once_only_the_heartbeat_comes),
          cmocka_unit_test(a_station_of_another_master_is_only_listened_to_and_read))
