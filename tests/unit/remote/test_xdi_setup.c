/* The set-up of the XDi-net manual's 5.4, and the replacement of its 5.2. */
#include "tests/unit/remote/bench.h"

#define WING                                                                                       \
    "wing:\n  node: 6\n  commissioning: {pp: 1, vi: 9, vs: 1, rotate: true, size: xdi144,\n"       \
    "    class: multi, library: {owner: 400413, number: 2, version: 100}"
#define NOT_SET_UP "086#00FF81FFFF000000"
#define ASK_STATUS "606#4007400100000000"
#define LOCK "606#231F400100000080"
#define LOCKED "586#601F400100000080"

static void answer_identity(struct bench *bench, const char *product)
{
    bench_exchange(bench, "606#4018100100000000", "586#43181001B2000010");
    bench_exchange(bench, "606#4018100200000000", product);
}

static void answer_library(struct bench *bench, const char *version, const char *status)
{
    bench_exchange(bench, "606#4001400200000000", "586#430140021D1C0600");
    bench_exchange(bench, "606#4001400300000000", "586#4301400302000000");
    bench_exchange(bench, "606#4001400500000000", version);
    bench_exchange(bench, "606#4001400700000000", status);
}

static void answer_up_to_the_command(struct bench *bench, const char *reply)
{
    answer_identity(bench, "586#4318100202020000");
    answer_library(bench, "586#4301400564000000", "586#4F01400701000000");
    bench_exchange(bench, "606#231F4001FFFFFF7F", "586#601F4001FFFFFF7F");
    bench_exchange(bench, "606#2F0B400401000000", "586#600B400400000000");
    bench_exchange(bench, "606#2307400101090001", reply);
}

static struct bench *run_up_to_the_command(const char *reply)
{
    struct bench *bench = bench_create(WING "}\n");
    bench_exchange(bench, "", NOT_SET_UP);
    answer_up_to_the_command(bench, reply);
    return bench;
}

static void answer_active_numbers(struct bench *bench, const char *indicator)
{
    bench_exchange(bench, "606#4002400200000000", indicator);
    bench_exchange(bench, "606#4002401100000000", "586#4B02401101000000");
    bench_exchange(bench, "606#4003400200000000", "586#4B03400201000000");
}

TEST(section_5_4_sets_up_a_new_unit_and_reports_each_step)
{
    struct bench *bench = run_up_to_the_command("586#6007400100000000");
    bench_advance(bench, SECONDS(2));
    bench_exchange(bench, "", NOT_SET_UP " 706#00 706#05");
    bench_advance(bench, MILLISECONDS(500));
    bench_exchange(bench, ASK_STATUS, "586#4307400100000000");
    answer_active_numbers(bench, "586#4B02400209000000");
    bench_exchange(bench, LOCK, LOCKED);
    const char *events = bench_events(bench);
    const char *const steps[] = {
        "commissioning/started: wing (node 6 on can1)",
        "/product_checked: wing (node 6 on can1): the product is xdi144 multi\n",
        "owner 400413, number 2, version 100\ncommissioning/unlocked",
        "/rotated",
        "/selected",
        "/rebooted",
        "/done: wing (node 6 on can1): the set-up is verified: it runs PP 1, VI 9 and VS 1\n"};
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        assert_contains(events, steps[i]);
        events = strstr(events, steps[i]);
    }
    bench_exchange(bench, "606#4001410100000000", ""); /* on to its headline */
    bench_destroy(bench);
}

TEST(a_selection_that_the_library_lacks_fails_locked_and_is_not_repeated_at_once)
{
    struct bench *bench = run_up_to_the_command("586#6007400100000000");
    bench_advance(bench, SECONDS(3));
    bench_exchange(bench, ASK_STATUS, "586#43074001FFFFFFFF");
    bench_exchange(bench, LOCK, LOCKED " " NOT_SET_UP);
    assert_contains(bench_events(bench), "/failed: wing (node 6 on can1): the set-up failed: the "
                                         "unit rejects the selection");
    bench_advance(bench, SECONDS(30));
    bench_exchange(bench, "", NOT_SET_UP);
    bench_exchange(bench, "606#4018100100000000", "");
    bench_destroy(bench);
}

TEST(a_unit_that_already_has_the_selection_does_not_reboot)
{
    struct bench *bench = run_up_to_the_command("586#6007400100000000");
    bench_advance(bench, SECONDS(3));
    bench_exchange(bench, ASK_STATUS, "586#4307400101090001");
    answer_active_numbers(bench, "586#4B02400209000000");
    bench_exchange(bench, LOCK, LOCKED);
    assert_contains(bench_events(bench), "commissioning/unchanged");
    bench_destroy(bench);
}

TEST(a_command_that_reads_back_before_the_reboot_is_not_taken_for_unchanged)
{
    struct bench *bench = run_up_to_the_command("586#6007400100000000");
    bench_advance(bench, SECONDS(3));
    bench_exchange(bench, ASK_STATUS, "586#4307400101090001");
    answer_active_numbers(bench, "586#4B02400201000000");
    bench_exchange(bench, LOCK, LOCKED);
    assert_null(strstr(bench_events(bench), "unchanged"));
    bench_advance(bench, SECONDS(2));
    bench_exchange(bench, ASK_STATUS, "586#4307400100000000");
    answer_active_numbers(bench, "586#4B02400209000000");
    assert_contains(bench_events(bench), "commissioning/done");
    bench_destroy(bench);
}

TEST(a_unit_may_reboot_without_answering_the_command)
{
    struct bench *bench = run_up_to_the_command("");
    bench_advance(bench, SECONDS(4));
    bench_exchange(bench, ASK_STATUS, "586#4307400100000000");
    answer_active_numbers(bench, "586#4B02400209000000");
    bench_exchange(bench, LOCK, LOCKED);
    assert_contains(bench_events(bench), "commissioning/done");
    bench_destroy(bench);
}

TEST(a_unit_that_does_not_come_back_fails_after_a_minute)
{
    struct bench *bench = run_up_to_the_command("586#6007400100000000 706#7F");
    bench_advance(bench, SECONDS(59));
    assert_null(strstr(bench_events(bench), "commissioning/failed"));
    bench_advance(bench, SECONDS(4));
    assert_contains(bench_events(bench), "has not come back from its reboot");
    bench_destroy(bench);
}

TEST(nothing_is_written_to_the_wrong_product_or_library)
{
    const char *const cases[][4] = {
        {"586#4318100201010000", "586#4301400564000000", "586#4F01400701000000",
         "the product is xdi96 dual, but the configuration asks for xdi144 multi"},
        {"586#4318100202020000", "586#4301400565000000", "586#4F01400701000000",
         "version 101, but the configuration asks for version 100"},
        {"586#4318100202020000", "586#4301400564000000", "586#4F01400700000000", "it is a draft"},
        {"586#4318100202020000", "586#4301400564000000", "586#8001400711000906", "0x4001-07"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct bench *bench = bench_create(WING "}\n");
        bench_exchange(bench, "", NOT_SET_UP);
        answer_identity(bench, cases[i][0]);
        answer_library(bench, cases[i][1], cases[i][2]);
        bench_advance(bench, SECONDS(100));
        bench_exchange(bench, "", "");
        assert_contains(bench_events(bench), cases[i][3]);
        bench_destroy(bench);
    }
}

TEST(a_unit_that_is_slow_to_answer_is_asked_again)
{
    struct bench *bench = bench_create(WING "}\n");
    bench_exchange(bench, "", NOT_SET_UP);
    bench_advance(bench, SECONDS(1));
    wire_clear(&bench->wires[PORT_CAN1]);
    bench_advance(bench, SECONDS(5));
    answer_up_to_the_command(bench, "586#8007400130000906");
    bench_exchange(bench, LOCK, LOCKED);
    assert_contains(bench_events(bench), "the set-up failed: node 6 on can1 refused the write");
    bench_destroy(bench);
}

TEST(only_a_unit_with_a_selection_is_set_up)
{
    struct bench *bench = bench_create("wing: {node: 6}");
    bench_exchange(bench, "", NOT_SET_UP " 087#00FF81FFFF000000");
    bench_advance(bench, SECONDS(100));
    bench_exchange(bench, "", "");
    bench_destroy(bench);
}

/* Node 6 has gone, and ten seconds ago a service unit came. */
static struct bench *lose_wing(const char *devices, uint8_t state_of_node_7)
{
    struct bench *bench = bench_create(devices);
    bench->beating[6] = bench->beating[7] = NODE_OPERATIONAL;
    bench_advance(bench, SECONDS(20));
    bench->beating[6] = 0;
    bench->beating[7] = state_of_node_7;
    bench_advance(bench, SECONDS(20));
    bench->beating[127] = NODE_PRE_OPERATIONAL;
    bench_advance(bench, SECONDS(10));
    bench_exchange(bench, "", "");
    (void)bench_events(bench);
    bench_advance(bench, MILLISECONDS(500));
    return bench;
}

static void answer_service_units_check(struct bench *bench, const char *product)
{
    bench_exchange(bench, "67F#4018100100000000", "5FF#43181001B2000010");
    bench_exchange(bench, "67F#4018100200000000", product);
    bench_exchange(bench, "67F#4001400200000000", "5FF#430140021D1C0600");
    bench_exchange(bench, "67F#4001400300000000", "5FF#4301400302000000");
    bench_exchange(bench, "67F#4001400500000000", "5FF#4301400564000000");
    bench_exchange(bench, "67F#4001400700000000", "5FF#4F01400701000000");
    bench_exchange(bench, "67F#4018100300000000", "5FF#4318100301000100");
    bench_exchange(bench, "67F#4018100400000000", "5FF#4318100439300000");
}

static void answer_as_service_unit(struct bench *bench, const char *product)
{
    bench_exchange(bench, "606#4018100100000000", "");
    bench_advance(bench, SECONDS(1));
    answer_service_units_check(bench, product);
}

TEST(a_service_unit_takes_the_place_of_the_one_missing_xdi)
{
    struct bench *bench = lose_wing(WING ", replace: true}\nother: {node: 7}", NODE_OPERATIONAL);
    answer_as_service_unit(bench, "5FF#4318100202020000");
    bench_exchange(
        bench,
        "7E5#40B2000010000000 7E5#4102020000000000 7E5#4201000100000000 7E5#4339300000000000",
        "7E4#4400000000000000");
    bench_exchange(bench, "7E5#1106000000000000", "7E4#1100000000000000");
    bench_exchange(bench, "7E5#1700000000000000", "7E4#1700000000000000");
    bench_exchange(bench, "7E5#0400000000000000 000#827F", "706#00 " NOT_SET_UP);
    assert_contains(bench_events(bench), "/node_id_assigned: wing (node 6 on can1): the service "
                                         "unit with serial number 12345");
    answer_up_to_the_command(bench, "586#6007400100000000");
    bench_destroy(bench);
}

TEST(a_service_unit_of_the_wrong_size_keeps_its_node_id)
{
    struct bench *bench = lose_wing(WING ", replace: true}", 0);
    answer_as_service_unit(bench, "5FF#4318100203020000");
    bench_advance(bench, SECONDS(300));
    bench_exchange(bench, "", "");
    assert_contains(bench_events(bench), "/replacement_failed");
    bench_destroy(bench);
}

TEST(a_unit_that_still_answers_is_not_replaced)
{
    struct bench *bench = lose_wing(WING ", replace: true}", 0);
    bench_exchange(bench, "606#4018100100000000", "586#43181001B2000010");
    bench_advance(bench, SECONDS(300));
    bench_exchange(bench, "", "");
    assert_contains(bench_events(bench), "it sends no heartbeat, but it still answers");
    bench_destroy(bench);
}

TEST(with_two_missing_nothing_is_done_until_one_is_back)
{
    struct bench *bench = lose_wing(WING ", replace: true}\nother: {node: 7}", 0);
    bench_advance(bench, SECONDS(300));
    bench_exchange(bench, "", "");
    assert_string_equal(bench_events(bench),
                        "commissioning/replacement_refused: wing (node 6 on can1): more than one "
                        "XDi is missing (wing, other), so the service unit's place is not known; "
                        "give it its node ID by hand\n");
    bench->beating[7] = NODE_OPERATIONAL;
    bench_advance(bench, MILLISECONDS(10500));
    bench_exchange(bench, "606#4018100100000000", "");
    bench_destroy(bench);
}

TEST(replacement_is_off_by_default)
{
    struct bench *bench = lose_wing(WING "}", 0);
    bench_advance(bench, SECONDS(300));
    bench_exchange(bench, "", "");
    assert_string_equal(bench_events(bench), "");
    bench_destroy(bench);
}

TEST(every_mistake_in_an_entry_is_reported_with_its_place)
{
    struct bench *bench =
        bench_create("wing:\n  node: 6\n  commissioning: {pp: 0, vi: 9, size: xdi100}\n"
                     "  headlines: {16: x, 2: 65, 3: [a]}\n  labels: {1: 123456789012345678901x}\n"
                     "other: {node: 7, manage: false, units: {1: rpm}}\n");
    const char *const messages[] = {"bench.yaml:3:23",
                                    "vs",
                                    "xdi144",
                                    "no headline '16'",
                                    "bench.yaml:4:25",
                                    "a line's number or a text",
                                    "too many characters; it takes 20",
                                    "manage: false"};
    for (size_t i = 0; i < sizeof messages / sizeof *messages; i++) {
        assert_contains(bench->text, messages[i]);
    }
    bench_destroy(bench);
}

TEST(a_unit_that_reboots_into_its_wizard_is_not_reported_as_done)
{
    struct bench *bench = run_up_to_the_command("586#6007400100000000");
    bench_exchange(bench, "", "706#00 " NOT_SET_UP);
    bench_advance(bench, MILLISECONDS(500));
    bench_exchange(bench, ASK_STATUS, "586#4307400100000000");
    bench_exchange(bench, LOCK, LOCKED);
    assert_contains(bench_events(bench), "failed: the unit is back in its wizard");
    bench_destroy(bench);
}

TEST(on_a_redundant_bus_lss_takes_the_line_that_the_service_unit_is_on)
{
    struct bench *bench = bench_create(WING ", replace: true}");
    bench->bus.redundant = true;
    bench->bus.active = PORT_CAN2;
    bench->beating[127] = NODE_PRE_OPERATIONAL;
    bench_advance(bench, MILLISECONDS(11500));
    assert_string_equal(wire_take(&bench->wires[PORT_CAN2], ""), "606#4018100100000000");
    answer_service_units_check(bench, "5FF#4318100202020000");
    assert_int_equal(wire_count(&bench->wires[PORT_CAN1], "7E5#"), 4);
    assert_int_equal(wire_count(&bench->wires[PORT_CAN2], "7E5#"), 0);
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(section_5_4_sets_up_a_new_unit_and_reports_each_step),
    cmocka_unit_test(a_selection_that_the_library_lacks_fails_locked_and_is_not_repeated_at_once),
    cmocka_unit_test(a_unit_that_already_has_the_selection_does_not_reboot),
    cmocka_unit_test(a_command_that_reads_back_before_the_reboot_is_not_taken_for_unchanged),
    cmocka_unit_test(a_unit_may_reboot_without_answering_the_command),
    cmocka_unit_test(a_unit_that_does_not_come_back_fails_after_a_minute),
    cmocka_unit_test(nothing_is_written_to_the_wrong_product_or_library),
    cmocka_unit_test(a_unit_that_is_slow_to_answer_is_asked_again),
    cmocka_unit_test(only_a_unit_with_a_selection_is_set_up),
    cmocka_unit_test(a_service_unit_takes_the_place_of_the_one_missing_xdi),
    cmocka_unit_test(a_service_unit_of_the_wrong_size_keeps_its_node_id),
    cmocka_unit_test(a_unit_that_still_answers_is_not_replaced),
    cmocka_unit_test(with_two_missing_nothing_is_done_until_one_is_back),
    cmocka_unit_test(replacement_is_off_by_default),
    cmocka_unit_test(every_mistake_in_an_entry_is_reported_with_its_place),
    cmocka_unit_test(a_unit_that_reboots_into_its_wizard_is_not_reported_as_done),
    cmocka_unit_test(on_a_redundant_bus_lss_takes_the_line_that_the_service_unit_is_on))
