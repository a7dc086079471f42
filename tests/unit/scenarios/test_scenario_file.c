#include <stdlib.h>

#include "adapters/sim/scenario.h"
#include "gateway/base/buffer.h"
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

#define OIL ONE_BUS "  oil: {type: wika-d20, node: 10}\n"

/* Its errors, a line each. Valid until the next call. */
static const char *errors_of(const char *scenario)
{
    static char memory[4096];
    struct buffer text = buffer_over(memory, sizeof memory);
    struct diagnostics diagnostics = {0};
    assert_null(scenario_parse("s.yaml", scenario, &diagnostics));
    for (size_t i = 0; i < diagnostics.count; i++) {
        buffer_format(&text, "%s\n", diagnostics.items[i].text);
    }
    diagnostics_free(&diagnostics);
    return memory;
}

static void assert_error(const char *scenario, const char *part)
{
    const char *errors = errors_of(scenario);
    assert_contains(errors, part);
    assert_ptr_equal(strchr(errors, '\n'), errors + strlen(errors) - 1);
}

TEST(a_slip_gets_its_place_and_a_suggestion)
{
    assert_error(ONE_BUS "  oil: {type: wika-d20, node: 10, presure: 4}",
                 "s.yaml:3:35: unknown key 'presure' in oil; did you mean 'pressure'?");
    assert_error(ONE_BUS "  oil: {type: wika-d2, node: 10}", "wika-d20");
    assert_error(OIL "faults: [{fault: reboot, device: oli}]", "did you mean 'oil'?");
    assert_error(ONE_BUS "  plc: {type: xdinet-sender, node: 5, values: {azimut/1/actual: 1}}",
                 "did you mean 'azimuth/1/actual'?");
}

TEST(one_run_reports_every_error_once)
{
    const char *errors = errors_of(ONE_BUS "  oil: {type: wika-d20, node: 1, count: 9, unit: x}\n"
                                           "  dial: {type: deif-xl, node: 200}\n");
    assert_contains(errors, "s.yaml:3:");
    assert_null(strstr(strstr(errors, "s.yaml:3:") + 1, "s.yaml:3:"));
    assert_contains(errors, "s.yaml:4:");
}

TEST(buses_must_be_there_and_make_sense)
{
    assert_error("", "needs 'buses'");
    assert_error("buses: {}", "there are 0 buses");
    assert_error("buses: {a: {bitrate: 125}}", "in bit/s");
    assert_error("buses: {a: {interface: 'slcan://'}}", "s.yaml:1:24:");
    assert_error("buses: {a: {listen: 127.0.0.1:7001}, b: {listen: 127.0.0.1:7001}}",
                 "bus a listens there too");
}

TEST(a_device_needs_a_type_a_node_and_buses_that_exist)
{
    assert_error(ONE_BUS "  oil: {node: 10}", "needs 'type'");
    assert_error(ONE_BUS "  oil: {type: wika-d20}", "needs 'node'");
    assert_error(ONE_BUS "  oil: 4", "must hold keys");
    assert_error(ONE_BUS "  oil: {type: wika-d20, node: 10, bus: can2}", "can1");
    assert_error(ONE_BUS "  oil: {type: wika-d20, node: 10, bus: [can1, can1]}", "each bus once");
    assert_error(ONE_BUS "  oil: {type: wika-d20, node: 100, count: 29}", "28");
    assert_error(ONE_BUS "  a1: {type: encoder, node: 1}\n  a: {type: encoder, node: 2, count: 2}",
                 "two devices are called a1");
}

TEST(a_value_must_fit_what_carries_it)
{
    assert_error(ONE_BUS "  plc: {type: xdinet-sender, node: 5, values: {dimmer/1/level: 101}}",
                 "from 0 to 100");
    assert_error(ONE_BUS "  angle: {type: encoder, node: 1, angle: {from: 0}}", "needs 'to'");
    assert_error(ONE_BUS "  oil: {type: wika-d20, node: 1, range: [5, 5]}", "no measuring range");
    assert_error(ONE_BUS "  io: {type: eaton-xion, node: 1, digital_inputs: 2, inputs: {di/3: 1}}",
                 "no input 'di/3'");
}

TEST(a_fault_takes_only_its_own_keys_and_ends_before_it_repeats)
{
    assert_error(OIL "faults: [{fault: silence}]", "needs 'device'");
    assert_error(OIL "faults: [{fault: silence, device: oil, code: 1}]", "unknown key 'code'");
    assert_error(OIL "faults: [{fault: silence, device: oil, every: 5s}]", "shorter 'for'");
    assert_error(OIL "faults: [{fault: emergency, device: oil, data: [1, 2, 3, 4, 5, 6]}]",
                 "5 bytes");
}

RUN_TESTS(cmocka_unit_test(a_slip_gets_its_place_and_a_suggestion),
          cmocka_unit_test(one_run_reports_every_error_once),
          cmocka_unit_test(buses_must_be_there_and_make_sense),
          cmocka_unit_test(a_device_needs_a_type_a_node_and_buses_that_exist),
          cmocka_unit_test(a_value_must_fit_what_carries_it),
          cmocka_unit_test(a_fault_takes_only_its_own_keys_and_ends_before_it_repeats))
