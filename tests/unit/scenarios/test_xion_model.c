/* The simulated XI/ON station against Eaton's manual for its CANopen gateways. */
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

#define STATION                                                                                    \
    ONE_BUS "  io: {type: eaton-xion, node: 1, digital_inputs: 72, digital_outputs: 8,\n"          \
            "    analog_inputs: 13, analog_outputs: 1, counters: 1, inputs: {di/72: 1,\n"          \
            "      di/10: {from: 0, to: 1, period: 2s, shape: square}, counter/1: 70000,\n"        \
            "      ai/1: {from: -1, to: 500, period: 2s, shape: square}}}\n"

static struct bench *start_operational(void)
{
    struct bench *bench = bench_start(STATION);
    bench_send(bench, "000#0101");
    bench_advance(bench, MILLISECONDS(20));
    return bench;
}

TEST(has_the_identity_and_default_pdos_of_tables_28_to_31)
{
    struct bench *bench = bench_start(STATION);
    assert_answer(bench, "601#4000100000000000", "581#430010009101FFFF");
    assert_answer(bench, "601#4018100100000000", "581#4318100103000000");
    assert_answer(bench, "601#4000140100000000", "581#4300140101020000");
    assert_answer(bench, "601#4002140100000000", "581#4302140101040080");
    assert_answer(bench, "601#4004180100000000", "581#43041801C1010080");
    assert_answer(bench, "601#4008180100000000", "581#43081801E1010080");
    assert_answer(bench, "601#400C180100000000", "581#430C1801A1010080");
    assert_answer(bench, "601#400C1A0100000000", "581#430C1A01100D0164");
    assert_answer(bench, "601#4000600900000000", "581#4F00600980000000");
    assert_answer(bench, "601#4020680100000000", "581#4320680170110100");
    bench_destroy(bench);
}

TEST(sends_digital_inputs_on_change_and_analogue_ones_only_when_enabled)
{
    struct bench *bench = start_operational();
    assert_string_equal(bench_listen(bench, MILLISECONDS(1500), ""), "181#0002000000000000");
    bench_send(bench, "601#2F23640001000000");
    assert_string_equal(bench_listen(bench, SECONDS(1), "281#"),
                        "281#F401000000000000 281#FFFF000000000000");
    bench_destroy(bench);
}

TEST(does_not_hear_a_request_within_20_ms_of_a_state_change)
{
    struct bench *bench = bench_start(STATION);
    bench_send(bench, "000#0101");
    bench_advance(bench, MILLISECONDS(19));
    assert_answer(bench, "601#4018100100000000", "");
    assert_string_equal(bench_shows(bench, "io", "hasty_requests"), "1");
    bench_advance(bench, MILLISECONDS(1));
    assert_answer(bench, "601#4018100100000000", "581#4318100103000000");
    bench_destroy(bench);
}

TEST(refuses_other_transmission_types_and_a_mapping_while_operational)
{
    struct bench *bench = start_operational();
    assert_answer(bench, "601#2F001802FE000000", "581#8000180230000906");
    assert_answer(bench, "601#2F001A0000000000", "581#80001A0022000008");
    assert_answer(bench, "7E5#0401000000000000", "");
    assert_answer(bench, "7E5#5E00000000000000", "");
    bench_destroy(bench);
}

TEST(falls_to_its_error_values_when_guarding_fails_and_stays_pre_operational)
{
    struct bench *bench = start_operational();
    bench_send(bench, "601#2B0C100064000000");
    bench_send(bench, "601#2F0D100003000000");
    bench_send(bench, "601#2F0662010F000000");
    bench_send(bench, "601#2F07620102000000");
    bench_send(bench, "201#81");
    bench_send(bench, "301#E803");
    assert_string_equal(bench_shows(bench, "io", "outputs_on"), "1 8");
    assert_string_equal(bench_shows(bench, "io", "ao/1"), "1000");
    assert_answer(bench, "701#R0", "");
    assert_answer(bench, "701#R1", "701#05");
    assert_answer(bench, "701#R1", "701#85");
    assert_string_equal(bench_listen(bench, MILLISECONDS(400), "081#"), "081#3081110000000000");
    assert_string_equal(bench_shows(bench, "io", "outputs_on"), "2 8");
    assert_string_equal(bench_shows(bench, "io", "ao/1"), "0");
    assert_contains(bench_ask(bench, "701#R1"), "701#7F");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(has_the_identity_and_default_pdos_of_tables_28_to_31),
          cmocka_unit_test(sends_digital_inputs_on_change_and_analogue_ones_only_when_enabled),
          cmocka_unit_test(does_not_hear_a_request_within_20_ms_of_a_state_change),
          cmocka_unit_test(refuses_other_transmission_types_and_a_mapping_while_operational),
          cmocka_unit_test(falls_to_its_error_values_when_guarding_fails_and_stays_pre_operational))
