/* 0x1F80 to 0x1F83, by tables 77 to 82 of the XI/ON CANopen gateways' manual. */
#include "tests/unit/devices/peers.h"
#include "tests/unit/support/unit.h"

static struct bench *start(void)
{
    struct bench *bench =
        bench_create(BENCH_CONFIG("  oil: {profile: wika-d20, node: 10}\n"
                                  "  fuel: {profile: wika-d20, node: 11, guarding: 200ms}\n"
                                  "  wing: {profile: deif-xdi, node: 6, manage: false}\n"));
    add_wika(bench, PORT_CAN1, 10);
    add_wika(bench, PORT_CAN1, 11);
    add_xdi(bench, PORT_CAN1, 6);
    add_xdi(bench, PORT_CAN1, 7);
    bench_run(bench, SECONDS(2));
    bench_clear(bench);
    return bench;
}

static const char *ask(struct bench *bench, const char *request)
{
    rig_receive(bench->rig, PORT_CAN1, request);
    bench_run(bench, MILLISECONDS(10));
    return bench_take(bench, PORT_CAN1, "594#");
}

TEST(tell_who_is_managed_how_and_in_which_state)
{
    struct bench *bench = start();
    assert_string_equal(ask(bench, "614#40801F0000000000"), "594#43801F0001000000");
    assert_string_equal(ask(bench, "614#40811F0000000000"), "594#4F811F007F000000");
    assert_string_equal(ask(bench, "614#40811F0A00000000"), "594#43811F0A17000000");
    assert_string_equal(ask(bench, "614#40811F0B00000000"), "594#43811F0B1703C800");
    assert_string_equal(ask(bench, "614#40811F0600000000"), "594#43811F0600000000");
    assert_string_equal(ask(bench, "614#40821F0A00000000"), "594#4F821F0A05000000");
    assert_string_equal(ask(bench, "614#40821F0700000000"), "594#4F821F0705000000");
    assert_string_equal(ask(bench, "614#40821F1400000000"), "594#4F821F1405000000");
    assert_string_equal(ask(bench, "614#40821F6300000000"), "594#4F821F6300000000");
    assert_string_equal(ask(bench, "614#40821F8000000000"), "594#80821F8001000106");
    assert_string_equal(ask(bench, "614#40831F0B00000000"), "594#4F831F0B00000000");
    assert_string_equal(ask(bench, "614#40831F0700000000"), "594#4F831F0701000000");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(2));
    assert_string_equal(ask(bench, "614#40821F0A00000000"), "594#4F821F0A01000000");
    bench_destroy(bench);
}

TEST(a_requested_state_becomes_its_nmt_command_and_is_not_undone)
{
    struct bench *bench = start();
    assert_string_equal(ask(bench, "614#2F821F0A7F000000"), "594#60821F0A00000000");
    bench_run(bench, SECONDS(5));
    assert_point(bench, "oil/state", "127 good");
    assert_string_equal(ask(bench, "614#2F821F0A05000000"), "594#60821F0A00000000");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_string_equal(bench_take(bench, PORT_CAN1, "000#"), "000#800A 000#010A");
    (void)ask(bench, "614#2F821F0A06000000");
    (void)ask(bench, "614#2F821F0B07000000");
    assert_string_equal(bench_take(bench, PORT_CAN1, "000#8"), "000#810A 000#820B");
    assert_string_equal(ask(bench, "614#2F821F0A01000000"), "594#80821F0A30000906");
    bench_destroy(bench);
}

TEST(all_nodes_means_the_managed_ones_one_by_one_and_no_other_can_be_touched)
{
    struct bench *bench = start();
    assert_string_equal(ask(bench, "614#2F821F0604000000"), "594#80821F0621000008");
    assert_string_equal(ask(bench, "614#2F821F0704000000"), "594#80821F0721000008");
    assert_string_equal(ask(bench, "614#23811F0701000000"), "594#80811F0721000008");
    assert_string_equal(ask(bench, "614#23801F0003000000"), "594#80801F0030000906");
    assert_string_equal(ask(bench, "614#2F821F8004000000"), "594#60821F8000000000");
    assert_string_equal(bench_take(bench, PORT_CAN1, "000#"), "000#020A 000#020B");
    bench_destroy(bench);
}

TEST(nmt_startup_can_forbid_the_start_or_all_management)
{
    struct bench *bench = start();
    assert_string_equal(ask(bench, "614#23801F0009000000"), "594#60801F0000000000");
    bench_reboot(bench, bench->peers[0], "1017-00=0000");
    bench_run(bench, SECONDS(5));
    assert_int_equal(peer_get(bench->peers[0], 0x1017, 0), 500);
    assert_point(bench, "oil/state", "127 good");
    assert_string_equal(ask(bench, "614#23801F0000000000"), "594#60801F0000000000");
    bench_reboot(bench, bench->peers[0], "1017-00=0000");
    bench_run(bench, SECONDS(5));
    assert_int_equal(peer_get(bench->peers[0], 0x1017, 0), 0);
    assert_string_equal(bench_take(bench, PORT_CAN1, "000#"), "");
    bench_destroy(bench);
}

TEST(guarding_can_be_assigned_stopped_and_started)
{
    struct bench *bench = start();
    assert_string_equal(ask(bench, "614#23811F0A0F000000"), "594#80811F0A30000906");
    assert_string_equal(ask(bench, "614#23811F0A07056400"), "594#60811F0A00000000");
    bench_run(bench, SECONDS(1));
    assert_int_equal(peer_get(bench->peers[0], 0x100C, 0), 100);
    assert_int_equal(peer_get(bench->peers[0], 0x100D, 0), 5);
    assert_string_equal(ask(bench, "614#2F831F0A01000000"), "594#60831F0A00000000");
    bench_run(bench, SECONDS(1));
    bench_clear(bench);
    bench_run(bench, SECONDS(5));
    assert_string_equal(bench_take(bench, PORT_CAN1, "70A#"), "");
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_string_equal(ask(bench, "614#40831F0A00000000"), "594#4F831F0A01000000");
    assert_string_equal(ask(bench, "614#2F831F0A00000000"), "594#60831F0A00000000");
    bench_run(bench, SECONDS(1));
    assert_contains(bench_take(bench, PORT_CAN1, "70A#"), "70A#R1");
    bench_destroy(bench);
}

RUN_TESTS(cmocka_unit_test(tell_who_is_managed_how_and_in_which_state),
          cmocka_unit_test(a_requested_state_becomes_its_nmt_command_and_is_not_undone),
          cmocka_unit_test(all_nodes_means_the_managed_ones_one_by_one_and_no_other_can_be_touched),
          cmocka_unit_test(nmt_startup_can_forbid_the_start_or_all_management),
          cmocka_unit_test(guarding_can_be_assigned_stopped_and_started))
