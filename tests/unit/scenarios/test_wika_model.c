/* The simulated D-20-9 against WIKA's programming manual. */
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

#define WIKA ONE_BUS "  oil: {type: wika-d20, node: 1, pressure: 2.5}\n"
#define READ_INTEGER "601#4090200000000000"
#define SAVE "601#2210100173617665"
#define RESET "000#8101"

TEST(leaves_the_size_out_of_its_answers)
{
    struct bench *bench = bench_start(WIKA);
    assert_answer(bench, "601#4000100000000000", "581#4200100094010200");
    assert_answer(bench, "601#4032610100000000", "581#4232610103000000");
    assert_answer(bench, "601#4030610100000000", "581#4230610100002040");
    assert_answer(bench, "601#4000710100000000", "581#42007101E4570000");
    bench_destroy(bench);
}

TEST(lacks_what_its_manual_does_not_list)
{
    struct bench *bench = bench_start(WIKA);
    assert_answer(bench, "601#4016100100000000", "581#8016100100000206");
    assert_answer(bench, "601#2200180300000000", "581#8000180311000906");
    assert_answer(bench, "601#22001802FF000000", "581#8000180230000906");
    bench_destroy(bench);
}

TEST(as_delivered_it_sends_only_after_a_start_and_a_sync)
{
    struct bench *bench = bench_start(WIKA);
    assert_answer(bench, "080#", "");
    assert_answer(bench, "000#0101", "");
    assert_string_equal(bench_listen(bench, SECONDS(2), ""), "");
    assert_answer(bench, "080#", "181#C4090000");
    bench_destroy(bench);
}

TEST(maps_the_float_by_the_manuals_steps_and_only_when_pre_operational)
{
    struct bench *bench = bench_start(WIKA);
    assert_answer(bench, "601#22001A0000000000", "581#60001A0000000000");
    assert_answer(bench, "601#22001A0120013061", "581#60001A0100000000");
    assert_answer(bench, "601#22001A0001000000", "581#60001A0000000000");
    bench_send(bench, "000#0101");
    assert_answer(bench, "080#", "181#00002040");
    assert_contains(bench_ask(bench, "601#22001A0000000000"), "581#80001A00");
    bench_destroy(bench);
}

TEST(heartbeat_and_guarding_exclude_each_other)
{
    struct bench *bench = bench_start(WIKA);
    bench_send(bench, "601#220C1000F4010000");
    assert_answer(bench, "601#22171000F4010000", "581#8017100000000008");
    bench_send(bench, "601#220C100000000000");
    assert_contains(bench_ask(bench, "601#22171000F4010000"), "581#6017100000000000");
    assert_answer(bench, "601#220D100003000000", "581#800D100000000008");
    bench_destroy(bench);
}

TEST(unit_and_decimals_act_only_after_a_store_and_a_reset)
{
    struct bench *bench = bench_start(WIKA);
    bench_send(bench, "601#2231610100002200");
    bench_send(bench, "601#2232610100000000");
    assert_answer(bench, READ_INTEGER, "581#42902000C4090000");
    bench_send(bench, SAVE);
    assert_answer(bench, RESET, "701#00");
    assert_answer(bench, READ_INTEGER, "581#4290200090D00300");
    assert_answer(bench, "601#2231610100002300", "581#8031610130000906");
    bench_destroy(bench);
}

TEST(calibrates_and_zeroes_and_keeps_that_only_when_stored)
{
    struct bench *bench = bench_start(WIKA);
    assert_answer(bench, "601#2223610100004040", "581#6023610100000000");
    assert_string_equal(bench_shows(bench, "oil", "pressure"), "3.000");
    bench_send(bench, "601#222461010000003F");
    assert_string_equal(bench_shows(bench, "oil", "pressure"), "2.500");
    assert_answer(bench, "601#222561017A65726F", "581#6025610100000000");
    assert_string_equal(bench_shows(bench, "oil", "pressure"), "0.000");
    bench_send(bench, SAVE);
    bench_send(bench, RESET);
    assert_string_equal(bench_shows(bench, "oil", "pressure"), "0.000");
    bench_send(bench, "601#221110016C6F6164");
    bench_send(bench, RESET);
    assert_string_equal(bench_shows(bench, "oil", "pressure"), "2.500");
    bench_destroy(bench);
}

TEST(remembers_the_highest_pressure_and_reports_a_limit)
{
    struct bench *bench =
        bench_start(ONE_BUS "  oil: {type: wika-d20, node: 1,\n"
                            "    pressure: {from: 1, to: 8, period: 2s, shape: square}}");
    bench_send(bench, "601#22112000409C0000");
    assert_string_equal(bench_listen(bench, MILLISECONDS(2100), ""),
                        "081#0010010400000000 081#0000000000000000");
    assert_answer(bench, "601#4021200000000000", "581#4221200000000041");
    bench_send(bench, "601#2221200000000000");
    assert_answer(bench, "601#4021200000000000", "581#422120000000803F");
    bench_destroy(bench);
}

TEST(takes_lss_only_when_stopped_and_keeps_the_node_id_without_a_store)
{
    struct bench *bench = bench_start(WIKA);
    bench_send(bench, "7E5#0401000000000000");
    assert_answer(bench, "7E5#110A000000000000", "");
    bench_send(bench, "000#0201");
    bench_send(bench, "7E5#0401000000000000");
    assert_answer(bench, "7E5#110A000000000000", "7E4#1100000000000000");
    assert_answer(bench, "7E5#0400000000000000", "70A#00");
    assert_answer(bench, "000#810A", "70A#00");
    bench_send(bench, "60A#222023000B000000");
    assert_answer(bench, "000#810A", "70B#00");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(leaves_the_size_out_of_its_answers),
          cmocka_unit_test(lacks_what_its_manual_does_not_list),
          cmocka_unit_test(as_delivered_it_sends_only_after_a_start_and_a_sync),
          cmocka_unit_test(maps_the_float_by_the_manuals_steps_and_only_when_pre_operational),
          cmocka_unit_test(heartbeat_and_guarding_exclude_each_other),
          cmocka_unit_test(unit_and_decimals_act_only_after_a_store_and_a_reset),
          cmocka_unit_test(calibrates_and_zeroes_and_keeps_that_only_when_stored),
          cmocka_unit_test(remembers_the_highest_pressure_and_reports_a_limit),
          cmocka_unit_test(takes_lss_only_when_stopped_and_keeps_the_node_id_without_a_store))
