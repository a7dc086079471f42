/* The gateway between a simulated encoder and the two kinds of XL indicator. */
#include "tests/unit/scenarios/voyage.h"
#include "tests/unit/support/unit.h"

#define GATEWAY                                                                                    \
    RIG_NODE "mqtt: {url: 'mqtt://127.0.0.1', writable: [dimmer/1/level]}\n"                       \
             "inputs: [{cob_id: 0x181, byte: 0, type: i16, to: azimuth/1/actual,\n"                \
             "  scale: [[-32767, -180], [32767, 180]], broadcast: true}]\n"                        \
             "outputs: [{kind: scan, source_id: 17, from: azimuth/1/actual}]\n"                    \
             "devices:\n  xl: {profile: deif-xl, node: 7, dimmer: {from: dimmer/1/level},\n"       \
             "    pointer: {from: azimuth/1/actual, scale: [[-45, 0], [45, 9000]]}}\n"
#define SHIP                                                                                       \
    "buses: {can1: {bitrate: 125000}}\ndevices:\n"                                                 \
    "  encoder: {type: encoder, node: 1, angle: -22.5}\n"                                          \
    "  scan: {type: deif-xl-scan, node: 17}\n"                                                     \
    "  xl: {type: deif-xl, node: 7}\n"                                                             \
    "  wing: {type: deif-xdi, node: 6, shows: [azimuth/1/actual]}\n"

static struct voyage *start(const char *scenario)
{
    struct voyage *voyage = voyage_start(GATEWAY, scenario);
    voyage_advance_to(voyage, SECONDS(2));
    return voyage;
}

TEST(an_encoder_drives_all_three_indicators)
{
    struct voyage *voyage = start(SHIP);
    assert_reads(voyage, "azimuth/1/actual", "-22.5 good");
    assert_shows(voyage, "scan", "pointer", "-225");
    assert_shows(voyage, "xl", "pointer", "2250");
    assert_shows(voyage, "wing", "azimuth/1/actual", "-22.5");
    voyage_destroy(voyage);
}

TEST(the_indicators_hear_nothing_while_the_encoder_is_dead)
{
    struct voyage *voyage =
        start(SHIP "faults: [{at: 3s, for: 10s, device: encoder, fault: no_pdo}]");
    voyage_advance_to(voyage, MILLISECONDS(6100));
    assert_reads(voyage, "azimuth/1/actual", "-22.5 stale");
    wire_clear(&voyage->sent[PORT_CAN1]);
    voyage_advance_to(voyage, SECONDS(12));
    assert_shows(voyage, "scan", "pointer", "no data");
    assert_int_equal(wire_count(&voyage->sent[PORT_CAN1], "207#87116401"), 0);
    assert_shows(voyage, "wing", "azimuth/1/actual", "data lost");
    voyage_advance_to(voyage, SECONDS(14));
    assert_shows(voyage, "scan", "pointer", "-225");
    voyage_destroy(voyage);
}

TEST(an_xl_gets_pointer_and_dimmer_again_after_a_reboot)
{
    struct voyage *voyage = start(SHIP "faults: [{at: 20s, device: xl, fault: reboot}]");
    assert_written(voyage, "dimmer/1/level", "50");
    assert_shows(voyage, "xl", "dimmer", "128");
    voyage_advance_to(voyage, SECONDS(21));
    assert_shows(voyage, "xl", "state", "operational");
    assert_shows(voyage, "xl", "pointer", "2250");
    assert_shows(voyage, "xl", "dimmer", "128");
    voyage_destroy(voyage);
}

TEST(an_xl_leaves_its_scale_when_it_no_longer_hears_the_gateway)
{
    struct voyage *voyage = start(SHIP "faults: [{at: 3s, for: 5s, device: xl, fault: cut}]");
    voyage_advance_to(voyage, SECONDS(7));
    assert_shows(voyage, "xl", "pointer", "off scale");
    voyage_advance_to(voyage, SECONDS(11));
    assert_shows(voyage, "xl", "pointer", "2250");
    voyage_destroy(voyage);
}

TEST(an_encoder_is_started_and_read_from_its_eds)
{
    struct voyage *voyage = voyage_start(
        RIG_NODE
        "devices:\n  encoder:\n    eds: " XDIGATE_SOURCE_DIR "/mappings/sim/encoder.eds\n"
        "    node: 3\n"
        "    points: {temperature: {object: 0x2010-01, type: i16, resolution: 0.1, poll: 1s}}",
        ONE_BUS
        "  encoder: {type: encoder, node: 3, angle: 45, temperature: 31.5, self_start: false}");
    voyage_advance_to(voyage, SECONDS(5));
    assert_reads(voyage, "encoder/position", "8192 good");
    assert_reads(voyage, "encoder/temperature", "31.5 good");
    voyage_destroy(voyage);
}

RUN_TESTS(cmocka_unit_test(an_encoder_drives_all_three_indicators),
          cmocka_unit_test(the_indicators_hear_nothing_while_the_encoder_is_dead),
          cmocka_unit_test(an_xl_gets_pointer_and_dimmer_again_after_a_reboot),
          cmocka_unit_test(an_xl_leaves_its_scale_when_it_no_longer_hears_the_gateway),
          cmocka_unit_test(an_encoder_is_started_and_read_from_its_eds))
