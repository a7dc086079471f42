/* What `check` says about inputs and outputs. */
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

#define INPUT(keys) config_messages(RIG_DUAL_NODE "inputs: [{cob_id: 0x181, " keys "}]\n")
#define OUTPUT(keys) config_messages(RIG_DUAL_NODE "outputs: [{" keys "}]\n")
#define DIAL "kind: scan, source_id: 17, from: azimuth/1/actual"
#define TWO_DIALS "outputs:\n- {" DIAL "}\n- {" DIAL ", port: can2}\n"

#define DEVICE_AND_INPUT(device, cob_id)                                                           \
    config_messages(                                                                               \
        RIG_NODE                                                                                   \
        "can2: {interface: can1, xdinet: false}\ndevices: {d: {port: can2, node: 7, " device       \
        "}}\ninputs: [{port: can2, to: a, cob_id: " cob_id "}]\n")

TEST(two_senders_on_one_cob_id_are_refused)
{
    assert_contains(OUTPUT(DIAL "}, {kind: pdo, cob_id: 0x191, from: azimuth/2/actual"),
                    "two senders on COB-ID 0x191 of can1");
    assert_string_equal(config_messages(RIG_DUAL_NODE TWO_DIALS), "");
    assert_contains(config_messages("node: {id: 20, mode: redundant}\ncan1: {interface: can0}\n"
                                    "can2: {interface: can1}\n" TWO_DIALS),
                    "two senders on COB-ID 0x191");
}

TEST(two_sources_for_one_point_are_refused)
{
    assert_contains(INPUT("to: azimuth/1/actual}, {cob_id: 0x182, to: azimuth/1/actual"),
                    "two sources for azimuth/1/actual");
    assert_contains(INPUT("to: [own, own]"), "two sources for own");
    assert_contains(INPUT("to: [own, calibration/own/zero]"), "two sources for calibration/own");
}

TEST(a_loop_from_output_to_input_is_refused_but_a_bridge_is_not)
{
    assert_contains(config_messages(RIG_NODE "inputs: [{cob_id: 0x191, to: azimuth/1/actual}]\n"
                                             "outputs: [{" DIAL "}]\n"),
                    ":4:11: this output sends on COB-ID 0x191, which the input on line 3 reads");
    assert_string_equal(config_messages(RIG_DUAL_NODE
                                        "inputs: [{cob_id: 0x191, to: azimuth/1/actual}]\n"
                                        "outputs: [{" DIAL ", port: can2}]\n"),
                        "");
    assert_contains(config_messages(RIG_NODE "inputs: [{cob_id: 0x214, to: a}]"), "a loop");
}

TEST(reserved_cob_ids_are_refused_for_outputs)
{
    assert_contains(OUTPUT("kind: pdo, cob_id: 0x205, from: azimuth/1/actual"),
                    "in the range 0x200-0x27F that XDi-net reserves");
    assert_contains(OUTPUT("kind: pdo, cob_id: 0x605, from: azimuth/1/actual"),
                    "CANopen keeps COB-ID 0x605");
    assert_contains(config_messages(RIG_NODE "inputs: [{cob_id: 0x205, to: a}]"),
                    "warning: XDi-net reserves COB-ID 0x205");
}

TEST(a_malformed_scale_is_refused)
{
    assert_contains(INPUT("to: a, scale: [[0, 0], [5, 1], [5.0, 2]]"),
                    "must rise, but 5.0 follows 5");
    assert_contains(OUTPUT(DIAL ", scale: [[45, 0], [-45, 1]]"), "must rise");
    assert_contains(INPUT("to: a, scale: [[0, 0]]"), "a scale needs 2 to 256");
    assert_contains(INPUT("to: a, scale: [0, 100]"), "not an [in, out] pair");
    assert_contains(INPUT("to: a, scale: [[0, 0], [1, 1e13]]"), "too large or too fine");
    assert_contains(OUTPUT(DIAL ", type: i16, scale: [[0, 0], [1, 32768]]"), "do not fit i16");
}

TEST(a_field_past_byte_7_is_refused)
{
    assert_string_equal(INPUT("to: a, byte: 6"), "");
    assert_contains(INPUT("to: a, byte: 7"), "the field ends in byte 8, past byte 7");
    assert_contains(INPUT("to: a, byte: 6, bit: 5, bits: 12"), "past byte 7");
    assert_contains(INPUT("to: a, byte: 8"), "byte");
    assert_contains(OUTPUT("kind: pdo, cob_id: 0x394, type: i32, from: [azimuth/1/actual, "
                           "azimuth/2/actual, azimuth/3/actual]"),
                    "end in byte 11, past byte 7");
    assert_contains(OUTPUT("kind: pdo, cob_id: 0x394, from: [a, b, c, d, e]"), "1 to 4 values");
}

TEST(a_slip_in_a_directory_name_makes_no_new_point)
{
    assert_contains(INPUT("to: azimuth/1/actaul"), "did you mean 'azimuth/1/actual'");
    assert_contains(INPUT("to: azimut/1/actual"), "did you mean 'azimuth/1/actual'");
    assert_contains(INPUT("to: azimuth/16/actual"), "unknown point");
    assert_contains(INPUT("to: gateway/mine"), "have their own source");
    assert_contains(INPUT("to: tank level"), "cannot be a point's name");
    assert_string_equal(INPUT("to: [rudder/1/actual, azimuth/raw]"), "");
}

TEST(adjustments_that_contradict_the_scale_are_refused)
{
    assert_contains(INPUT("to: a, wrap: true"), "wrap needs a scale");
    assert_contains(INPUT("to: a, calibrate: {maximum: 3}"), "calibrate needs a scale");
    assert_contains(INPUT("to: a, type: f32, reverse: true"), "reverse needs a scale");
    assert_contains(INPUT("to: a, zero: 1, scale: [[0, 4], [9, 20]]"), "passes through 0");
    assert_contains(INPUT("to: a, wrap: 8, scale: [[0, 4], [9, 20]]"), "spans more than this turn");
    assert_contains(INPUT("to: a, calibrate: {maximum: 21}, scale: [[0, 4], [9, 20]]"),
                    "not a minimum and a maximum");
    assert_contains(INPUT("to: a, calibrate: {maximum: 9}, wrap: true, scale: [[0, 0], [9, 360]]"),
                    "a full turn has no ends");
    assert_contains(INPUT("to: azimuth/1/actual, wrap: true, scale: [[0, -45], [9, 45]]"),
                    "they are 90 degrees apart");
    assert_contains(OUTPUT(DIAL ", wrap: true"), "wrap needs a scale");
}

TEST(what_cannot_be_sent_is_named)
{
    assert_contains(INPUT("to: a, broadcast: true"), "not in the XDi-net directory");
    assert_contains(
        config_messages("node: {id: 20}\ncan1: {interface: can0, xdinet: false}\ninputs:"
                        " [{cob_id: 0x181, to: azimuth/1/actual, broadcast: true}]"),
        "warning: no port has xdinet");
    assert_contains(config_messages("node: {id: 20}\ncan1: {interface: can0, listen_only: true}\n"
                                    "outputs: [{" DIAL "}]"),
                    "warning: can1 is listen_only");
    assert_contains(config_messages(RIG_NODE "inputs: [{cob_id: 0x181, to: a}]\noutputs: [{kind: "
                                             "scan, source_id: 2, from: calibration/a/undo}]"),
                    "is an action");
}

TEST(missing_keys_are_named)
{
    const char *messages = config_messages(RIG_NODE "inputs: [{}, 3]\n"
                                                    "outputs: [{}, {kind: scan}, {kind: pdo}, 3]");
    assert_contains(messages, "needs 'cob_id'");
    assert_contains(messages, "needs 'to'");
    assert_contains(messages, "needs 'kind'");
    assert_contains(messages, "needs 'source_id'");
    assert_contains(messages, "needs 'from'");
}

TEST(an_input_may_read_what_a_device_sends_but_not_what_the_gateway_sends_to_it)
{
    assert_contains(
        DEVICE_AND_INPUT("profile: deif-xl, pointer: {from: a, scale: [[0, 0], [1, 1]]}", "0x207"),
        "a loop: the gateway itself sends to device d");
    assert_contains(DEVICE_AND_INPUT("profile: eaton-xion, analog_outputs: 2", "0x307"), "a loop");
    assert_string_equal(DEVICE_AND_INPUT("profile: eaton-xion, analog_inputs: 2", "0x287"), "");
}

RUN_TESTS(
    cmocka_unit_test(two_senders_on_one_cob_id_are_refused),
    cmocka_unit_test(two_sources_for_one_point_are_refused),
    cmocka_unit_test(a_loop_from_output_to_input_is_refused_but_a_bridge_is_not),
    cmocka_unit_test(reserved_cob_ids_are_refused_for_outputs),
    cmocka_unit_test(a_malformed_scale_is_refused),
    cmocka_unit_test(a_field_past_byte_7_is_refused),
    cmocka_unit_test(a_slip_in_a_directory_name_makes_no_new_point),
    cmocka_unit_test(adjustments_that_contradict_the_scale_are_refused),
    cmocka_unit_test(what_cannot_be_sent_is_named), cmocka_unit_test(missing_keys_are_named),
    cmocka_unit_test(an_input_may_read_what_a_device_sends_but_not_what_the_gateway_sends_to_it))
