/* The simulated XDi against the frames of DEIF's XDi-net reference manual. */
#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/unit.h"

#define UNLOCK "606#231F4001FFFFFF7F"
#define ROTATE "606#2F0B400401000000"
#define READ_SETUP_STATUS "606#4007400100000000"

static struct bench *start(const char *scenario)
{
    struct bench *bench = bench_start(scenario);
    bench_advance(bench, MILLISECONDS(10));
    return bench;
}

static struct bench *start_unlocked(void)
{
    struct bench *bench = start(ONE_BUS "  wing: {type: deif-xdi, node: 6}");
    bench_send(bench, UNLOCK);
    return bench;
}

static void cycle_power(struct bench *bench)
{
    device_reboot(ship_device(bench->ship, "wing"), 0);
    bench_advance(bench, MILLISECONDS(10));
}

TEST(answers_the_lock_exchange_of_section_4_5_1)
{
    struct bench *bench = start(ONE_BUS "  wing: {type: deif-xdi, node: 0x79}");
    assert_answer(bench, "679#401F400200000000", "5F9#4B1F400288130000");
    assert_answer(bench, "679#2B1F400200000000", "5F9#601F400200000000");
    assert_answer(bench, "679#231F4001FFFFFF7F", "5F9#601F4001FFFFFF7F");
    assert_answer(bench, "679#401F400100000000", "5F9#431F4001FFFFFF7F");
    assert_answer(bench, "679#231F400100000080", "5F9#601F400100000080");
    assert_answer(bench, "679#401F400100000000", "5F9#431F400100000080");
    bench_destroy(bench);
}

TEST(takes_a_parameter_only_while_unlocked_and_locks_itself_after_5_s)
{
    struct bench *bench = start(ONE_BUS "  wing: {type: deif-xdi, node: 6}");
    assert_contains(bench_ask(bench, ROTATE), "586#800B4004");
    assert_string_equal(bench_shows(bench, "wing", "rotation"), "0");
    bench_send(bench, UNLOCK);
    assert_answer(bench, ROTATE, "586#600B400401000000");
    assert_answer(bench, "606#2F0B400402000000", "586#800B400430000906");
    assert_string_equal(bench_shows(bench, "wing", "rotation"), "180");
    bench_advance(bench, MILLISECONDS(4900));
    assert_string_equal(bench_shows(bench, "wing", "sdo"), "unlocked");
    bench_advance(bench, MILLISECONDS(200));
    assert_string_equal(bench_shows(bench, "wing", "sdo"), "locked");
    bench_destroy(bench);
}

TEST(loses_a_change_with_the_power_until_it_is_saved_or_saves_itself)
{
    struct bench *bench = start_unlocked();
    bench_send(bench, ROTATE);
    cycle_power(bench);
    assert_string_equal(bench_shows(bench, "wing", "rotation"), "0");

    bench_send(bench, UNLOCK);
    bench_send(bench, ROTATE);
    bench_send(bench, "606#2310100473617665");
    cycle_power(bench);
    assert_string_equal(bench_shows(bench, "wing", "rotation"), "180");

    bench_send(bench, UNLOCK);
    bench_send(bench, "606#2F0B400400000000");
    bench_advance(bench, SECONDS(10));
    cycle_power(bench);
    assert_string_equal(bench_shows(bench, "wing", "rotation"), "0");
    bench_destroy(bench);
}

TEST(follows_the_setup_example_of_section_5_4)
{
    struct bench *bench =
        bench_start(ONE_BUS "  wing: {type: deif-xdi, node: 6, wizard: true,\n"
                            "    library: {owner: 400413, number: 2, version: 100}}");
    assert_string_equal(wire_take(&bench->heard, "086#"), "086#00FF81FFFF000000");
    assert_answer(bench, "606#4018100100000000", "586#43181001B2000010");
    assert_answer(bench, "606#4018100200000000", "586#4318100202020000");
    assert_answer(bench, "606#4001400200000000", "586#430140021D1C0600");
    assert_answer(bench, "606#4001400300000000", "586#4301400302000000");
    assert_answer(bench, "606#4001400500000000", "586#4301400564000000");
    assert_answer(bench, "606#4001400700000000", "586#4F01400701000000");
    bench_send(bench, UNLOCK);
    bench_send(bench, ROTATE);
    bench_send(bench, "606#2307400101090001");
    assert_contains(bench_listen(bench, SECONDS(5), "706#"), "706#00");
    assert_int_equal(wire_count(&bench->heard, "086#"), 0);
    assert_answer(bench, READ_SETUP_STATUS, "586#4307400100000000");
    assert_answer(bench, "606#4002400200000000", "586#4B02400209000000");
    assert_answer(bench, "606#4002401100000000", "586#4B02401101000000");
    assert_answer(bench, "606#4003400200000000", "586#4B03400201000000");
    assert_string_equal(bench_shows(bench, "wing", "rotation"), "180");
    bench_destroy(bench);
}

TEST(reports_a_setup_that_does_not_exist_and_keeps_the_old_one)
{
    struct bench *bench = start_unlocked();
    bench_send(bench, "606#2307400101630001");
    bench_advance(bench, SECONDS(5));
    assert_answer(bench, READ_SETUP_STATUS, "586#43074001FFFFFFFF");
    assert_string_equal(bench_shows(bench, "wing", "setup"), "PP1 VI1 VS1");
    bench_destroy(bench);
}

TEST(does_not_reboot_for_the_setup_that_it_has)
{
    struct bench *bench = start_unlocked();
    bench_send(bench, "606#2307400101010001");
    assert_string_equal(bench_listen(bench, SECONDS(5), "706#00"), "");
    assert_answer(bench, READ_SETUP_STATUS, "586#4307400101010001");
    bench_destroy(bench);
}

TEST(returns_to_the_wizard_after_a_factory_reset)
{
    struct bench *bench = start_unlocked();
    bench_send(bench, "606#231110016C6F6164");
    assert_string_equal(bench_listen(bench, SECONDS(5), "086#"), "086#00FF81FFFF000000");
    bench_destroy(bench);
}

TEST(a_service_unit_asks_for_its_setup_once_lss_has_given_it_a_node_id)
{
    struct bench *bench = bench_start(ONE_BUS "  spare: {type: deif-xdi, node: 127}");
    assert_string_equal(wire_take(&bench->heard, "0"), "");
    assert_contains(bench_listen(bench, SECONDS(1), "77F#"), "77F#05");
    bench_send(bench, "7E5#0401000000000000");
    assert_answer(bench, "7E5#1106000000000000", "7E4#1100000000000000");
    assert_answer(bench, "7E5#1700000000000000", "7E4#1700000000000000");
    bench_send(bench, "7E5#0400000000000000");
    assert_contains(bench_ask(bench, "000#827F"), "706#00 086#00FF81FFFF000000");
    assert_answer(bench, "606#4000400100000000", "586#4F00400106000000");
    bench_destroy(bench);
}

TEST(shows_a_broadcast_and_reports_its_loss_after_3_s)
{
    struct bench *bench = start(ONE_BUS "  wing: {type: deif-xdi, node: 6,\n"
                                        "    shows: [propeller_rpm/1/actual]}");
    assert_string_equal(bench_shows(bench, "wing", "propeller_rpm/1/actual"), "no data");
    bench_send(bench, "205#058130029A010000");
    bench_send(bench, "205#0681300200000000");
    assert_string_equal(bench_shows(bench, "wing", "propeller_rpm/1/actual"), "41.0");
    assert_string_equal(bench_listen(bench, MILLISECONDS(2999), "086#"), "");
    assert_string_equal(bench_listen(bench, MILLISECONDS(1), "086#"), "086#0081810600000000");
    assert_string_equal(bench_shows(bench, "wing", "propeller_rpm/1/actual"), "data lost");
    assert_answer(bench, "205#05813002FE7F0000", "086#0000000000000000");
    assert_string_equal(bench_shows(bench, "wing", "propeller_rpm/1/actual"), "over_range");
    bench_destroy(bench);
}

TEST(takes_a_dam_mpdo_although_it_is_locked)
{
    struct bench *bench = start(ONE_BUS "  wing: {type: deif-xdi, node: 6}");
    bench_send(bench, "306#8601300270FE0000");
    bench_send(bench, "306#8601350228000000");
    assert_string_equal(bench_shows(bench, "wing", "azimuth/1/actual"), "-40.0");
    assert_string_equal(bench_shows(bench, "wing", "backlight"), "40");
    assert_answer(bench, "606#4001300200000000", "586#4B01300270FE0000");
    assert_answer(bench, "606#4081300300000000", "586#4F813003FF000000");
    bench_destroy(bench);
}

TEST(selects_a_fixed_headline_and_gives_44_bytes_for_a_text)
{
    struct bench *bench = start_unlocked();
    bench_send(bench, "606#2F01410114000000");
    assert_string_equal(bench_shows(bench, "wing", "headline/1"), "PROPELLER");
    assert_answer(bench, "606#4001410300000000", "586#4F01410304000000");
    assert_answer(bench, "606#4001411400000000", "586#410141142C000000");
    bench_destroy(bench);
}

TEST(wants_a_text_of_four_characters_or_more_that_ends_with_a_nul)
{
    struct bench *bench = start_unlocked();
    assert_answer(bench, "606#2301413141465400", "586#8001413113000706");
    assert_answer(bench, "606#23014131504F5254", "586#8001413130000906");
    bench_send(bench, "606#2101413105000000");
    assert_answer(bench, "606#05504F5254000000", "586#2000000000000000");
    bench_send(bench, "606#2F01410131000000");
    assert_string_equal(bench_shows(bench, "wing", "headline/1"), "PORT");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(answers_the_lock_exchange_of_section_4_5_1),
          cmocka_unit_test(takes_a_parameter_only_while_unlocked_and_locks_itself_after_5_s),
          cmocka_unit_test(loses_a_change_with_the_power_until_it_is_saved_or_saves_itself),
          cmocka_unit_test(follows_the_setup_example_of_section_5_4),
          cmocka_unit_test(reports_a_setup_that_does_not_exist_and_keeps_the_old_one),
          cmocka_unit_test(does_not_reboot_for_the_setup_that_it_has),
          cmocka_unit_test(returns_to_the_wizard_after_a_factory_reset),
          cmocka_unit_test(a_service_unit_asks_for_its_setup_once_lss_has_given_it_a_node_id),
          cmocka_unit_test(shows_a_broadcast_and_reports_its_loss_after_3_s),
          cmocka_unit_test(takes_a_dam_mpdo_although_it_is_locked),
          cmocka_unit_test(selects_a_fixed_headline_and_gives_44_bytes_for_a_text),
          cmocka_unit_test(wants_a_text_of_four_characters_or_more_that_ends_with_a_nul))
