/* The simulated XL indicators against the frames of DEIF's XL manual of 2021. */
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

#define XL ONE_BUS "  dial: {type: deif-xl, node: 1}\n"
#define SCAN_DIAL ONE_BUS "  dial: {type: deif-xl-scan, node: 5}\n"

TEST(an_xl_answers_the_sdo_examples)
{
    struct bench *bench = bench_start(XL);
    assert_answer(bench, "601#4018100100000000", "581#43181001B2000000");
    assert_answer(bench, "601#2B116401983A0000", "581#6011640100000000");
    assert_answer(bench, "601#2B116402FF000000", "581#6011640200000000");
    assert_answer(bench, "601#2B11640201010000", "581#8011640230000906");
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "15000");
    assert_string_equal(bench_shows(bench, "dial", "dimmer"), "255");
    bench_destroy(bench);
}

TEST(an_xl_has_no_heartbeat_and_takes_no_mpdo_until_it_is_told_to)
{
    struct bench *bench = bench_start(XL);
    assert_string_equal(bench_listen(bench, SECONDS(5), ""), "");
    bench_send(bench, "201#81116401FF1F0000");
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "no data");
    bench_send(bench, "000#0101");
    bench_send(bench, "201#81116401FF1F0000");
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "8191");
    assert_contains(bench_ask(bench, "601#2B171000E8030000"), "581#6017100000000000");
    assert_string_equal(bench_listen(bench, SECONDS(2), ""), "701#05 701#05");
    bench_send(bench, "000#8101");
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "no data");
    bench_destroy(bench);
}

TEST(an_xl_pointer_leaves_the_scale_while_the_watched_heartbeat_is_lost)
{
    struct bench *bench = bench_start(XL);
    bench_send(bench, "601#23161001E8030200");
    bench_send(bench, "601#2B116401983A0000");
    bench_send(bench, "702#05");
    bench_advance(bench, MILLISECONDS(1100));
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "off scale");
    bench_send(bench, "702#05");
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "15000");
    bench_destroy(bench);
}

TEST(an_xl_that_changes_its_bit_rate_leaves_a_bus_that_does_not)
{
    struct bench *bench = bench_start("buses: {can1: {bitrate: 125000}}\n"
                                      "devices: {dial: {type: deif-xl, node: 1}}");
    bench_advance(bench, MILLISECONDS(10));
    bench_send(bench, "7E5#0401000000000000");
    bench_send(bench, "7E5#1300020000000000");
    bench_send(bench, "7E5#1300030000000000");
    assert_string_equal(bench_listen(bench, MILLISECONDS(10), ""),
                        "7E4#1301000000000000 7E4#1300000000000000");
    bench_send(bench, "7E5#15E8030000000000");
    bench_advance(bench, SECONDS(3));
    bench_send(bench, "601#4018100100000000");
    assert_string_equal(bench_listen(bench, SECONDS(1), ""), "");
    bench_destroy(bench);
}

TEST(an_scan_dial_shows_bytes_0_and_1_of_its_source_only)
{
    struct bench *bench = bench_start(SCAN_DIAL);
    assert_answer(bench, "185#70FE1122", "");
    bench_send(bench, "186#0100");
    bench_send(bench, "185#01");
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "-400");
    bench_advance(bench, SECONDS(3));
    assert_string_equal(bench_shows(bench, "dial", "pointer"), "no data");
    bench_destroy(bench);
}

TEST(an_scan_dial_keeps_a_new_source_id_only_when_the_save_goes_to_that_id)
{
    struct bench *bench = bench_start(SCAN_DIAL "faults: [{fault: reboot, device: dial, at: 1s, "
                                                "every: 1s}]");
    bench_send(bench, "205#FF00280009000000");
    bench_send(bench, "205#FF00290073617665");
    assert_string_equal(bench_shows(bench, "dial", "source_id"), "9");
    assert_string_equal(bench_listen(bench, MILLISECONDS(1500), ""), "");
    assert_string_equal(bench_shows(bench, "dial", "source_id"), "5");

    bench_send(bench, "205#FF00270001000000");
    bench_send(bench, "205#FF00280009000000");
    bench_send(bench, "209#FF00290073617665");
    assert_string_equal(bench_listen(bench, SECONDS(1), ""), "000#0100");
    assert_string_equal(bench_shows(bench, "dial", "source_id"), "9");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(an_xl_answers_the_sdo_examples),
          cmocka_unit_test(an_xl_has_no_heartbeat_and_takes_no_mpdo_until_it_is_told_to),
          cmocka_unit_test(an_xl_pointer_leaves_the_scale_while_the_watched_heartbeat_is_lost),
          cmocka_unit_test(an_xl_that_changes_its_bit_rate_leaves_a_bus_that_does_not),
          cmocka_unit_test(an_scan_dial_shows_bytes_0_and_1_of_its_source_only),
          cmocka_unit_test(an_scan_dial_keeps_a_new_source_id_only_when_the_save_goes_to_that_id))
