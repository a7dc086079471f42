/* The frames are those of the XDi-net reference manual, sections 4.5.1 and 7. */
#include "tests/unit/devices/peers.h"
#include "tests/unit/support/unit.h"

#define UNLOCK "606#231F4001FFFFFF7F"
#define LOCK "606#231F400100000080"

static struct bench *start(const char *yaml)
{
    struct bench *bench = bench_create(yaml);
    add_xdi(bench, PORT_CAN1, 6);
    bench_run(bench, SECONDS(2));
    return bench;
}

#define WING BENCH_CONFIG("  wing: {profile: deif-xdi, port: can1, node: 6}\n")

TEST(reads_the_parameters_when_the_unit_appears_and_a_lacking_one_costs_only_itself)
{
    struct bench *bench = start(WING);
    assert_point(bench, "wing/state", "5 good");
    assert_point(bench, "wing/rotation", "0 good");
    assert_point(bench, "wing/dimmer_group", "1 good");
    assert_point(bench, "wing/library_owner", "400413 good");
    assert_point(bench, "wing/indicator_name", "\"Az1\" good");
    assert_point(bench, "wing/dimmer_source", "null none");
    const struct node_record record = nodes_get(bench->rig->exchange->nodes, PORT_CAN1, 6);
    assert_string_equal(record.device, "wing");
    assert_string_equal(record.name, "XDi");
    assert_int_equal(record.identity[1], 0x0202);
    bench_destroy(bench);
}

TEST(leaves_a_running_unit_operational_and_its_heartbeat_as_it_is)
{
    struct bench *bench = start(WING);
    assert_string_equal(bench_take(bench, PORT_CAN1, "000#"), "000#0106");
    assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"), "");
    bench_destroy(bench);
}

TEST(a_write_goes_between_unlock_and_lock)
{
    struct bench *bench = start(WING);
    bench_clear(bench);
    assert_string_equal(bench_write(bench, "wing/rotation", "1"), "ok");
    bench_run(bench, MILLISECONDS(50));
    assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"),
                        UNLOCK " 606#2F0B400401000000 " LOCK);
    assert_point(bench, "wing/rotation", "1 good");
    bench_destroy(bench);
}

TEST(save_stores_each_write_before_the_lock)
{
    struct bench *bench = start(BENCH_CONFIG("  wing: {profile: deif-xdi, node: 6, save: true}\n"));
    assert_string_equal(bench_write(bench, "wing/rotation", "true"), "ok");
    bench_run(bench, MILLISECONDS(50));
    assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"),
                        UNLOCK " 606#2F0B400401000000 606#2310100473617665 " LOCK);
    bench_destroy(bench);
}

TEST(a_refused_write_ends_locked_and_keeps_the_old_value)
{
    struct bench *bench = start(WING);
    peer_set(bench->peers[0], "400B-04=00!");
    const struct rig_request *request = rig_write(bench->rig, "wing/rotation", "1");
    bench_run(bench, MILLISECONDS(100));
    assert_string_equal(rig_result(request), "sdo_abort");
    assert_int_equal(request->request.outcome.abort_code, 0x06010002);
    assert_int_equal(peer_get(bench->peers[0], 0x401F, 1), 0x80000000);
    assert_point(bench, "wing/rotation", "0 good");
    bench_destroy(bench);
}

TEST(values_outside_the_manuals_ranges_and_read_only_points_are_refused)
{
    struct bench *bench = start(WING);
    bench_clear(bench);
    assert_string_equal(bench_write(bench, "wing/dimmer_group", "10"), "out_of_range");
    assert_string_equal(bench_write(bench, "wing/backlight_max", "49"), "out_of_range");
    assert_string_equal(bench_write(bench, "wing/indicator", "2"), "not_writable");
    assert_string_equal(bench_write(bench, "wing/state", "5"), "not_writable");
    assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"), "");
    bench_destroy(bench);
}

TEST(a_write_times_out_on_a_silent_unit_and_is_refused_for_a_lost_one)
{
    struct bench *bench = start(WING);
    bench->peers[0]->ignores_sdo = true;
    assert_string_equal(bench_write(bench, "wing/rotation", "1"), "timeout");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(2));
    assert_point(bench, "wing/rotation", "0 stale");
    assert_string_equal(bench_write(bench, "wing/rotation", "1"), "bus_down");
    assert_string_equal(bench_write(bench, "wing/headline/1/line", "2"), "bus_down");
    bench_destroy(bench);
}

TEST(a_change_in_the_units_menu_is_seen_within_a_minute)
{
    struct bench *bench = start(WING);
    peer_set(bench->peers[0], "4004-01=04");
    bench_run(bench, SECONDS(60));
    assert_point(bench, "wing/dimmer_group", "4 good");
    bench_destroy(bench);
}

TEST(a_set_up_write_is_unlocked_too)
{
    struct bench *bench = start(BENCH_CONFIG("  wing: {profile: deif-xdi, node: 6, setup: "
                                             "[{object: 0x4004-01, type: u8, value: 3}]}\n"));
    assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"),
                        UNLOCK " 606#2F04400103000000 " LOCK);
    assert_point(bench, "wing/dimmer_group", "3 good");
    bench_destroy(bench);
}

TEST(section_6_1_1_selects_a_headline_through_the_devices_point)
{
    struct bench *bench = start(WING);
    peer_set(bench->peers[0], "4101-03=08! 4101-04=00 4101-14=00535020!");
    assert_string_equal(bench_write(bench, "wing/headline/1/line", "4"), "ok");
    assert_contains(bench_take(bench, PORT_CAN1, "606#2"), UNLOCK " 606#2F01410114000000");
    bench_destroy(bench);
}

TEST(a_write_that_is_under_way_is_answered_when_the_gateway_ends)
{
    struct bench *bench = start(WING);
    const struct rig_request *request = rig_write(bench->rig, "wing/rotation", "1");
    rig_restart(bench->rig);
    assert_string_equal(rig_result(request), "bus_down");
    bench_destroy(bench);
}

TEST(a_heartbeat_that_is_off_or_slow_is_changed_only_when_the_entry_gives_one)
{
    static const char *const heartbeats[] = {"1017-00=0000", "1017-00=07D0"};
    for (size_t i = 0; i < 2; i++) {
        struct bench *bench = bench_create(WING);
        peer_set(add_xdi(bench, PORT_CAN1, 6), heartbeats[i]);
        bench_run(bench, SECONDS(10));
        assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"), "");
        assert_point(bench, "wing/state", "5 good");
        bench_destroy(bench);
    }
    struct bench *bench =
        start(BENCH_CONFIG("  wing: {profile: deif-xdi, node: 6, heartbeat: 1s}\n"));
    assert_string_equal(bench_take(bench, PORT_CAN1, "606#2"), "606#2B171000E8030000");
    bench_destroy(bench);
}

TEST(the_points_of_a_lost_unit_without_a_heartbeat_go_stale_its_headlines_too)
{
    struct bench *bench = bench_create(WING);
    peer_set(add_xdi(bench, PORT_CAN1, 6), "1017-00=0000 4101-03=08! 4101-04=00 4101-14=00535020!");
    bench_run(bench, SECONDS(5));
    assert_string_equal(bench_write(bench, "wing/headline/1/line", "4"), "ok");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "wing/headline/1/line", "4 good");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(3));
    assert_point(bench, "wing/rotation", "0 stale");
    assert_point(bench, "wing/headline/1/line", "4 stale");
    bench_destroy(bench);
}

TEST(a_unit_that_ignores_all_it_lacks_even_its_identity_works_and_is_seldom_asked_again)
{
    struct bench *bench = bench_create(WING);
    struct peer *wing = add_xdi(bench, PORT_CAN1, 6);
    peer_remove(wing, 0x1018);
    wing->ignores_unknown_objects = true;
    bench_run(bench, SECONDS(6));
    assert_point(bench, "wing/rotation", "0 good");
    assert_string_equal(bench_write(bench, "wing/rotation", "1"), "ok");
    bench_run(bench, SECONDS(120));
    bench_clear(bench);
    bench_run(bench, SECONDS(120));
    assert_in_range(wire_count(&bench->sent[PORT_CAN1], "606#40044002"), 1, 2);
    assert_point(bench, "wing/state", "5 good");
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(
        reads_the_parameters_when_the_unit_appears_and_a_lacking_one_costs_only_itself),
    cmocka_unit_test(leaves_a_running_unit_operational_and_its_heartbeat_as_it_is),
    cmocka_unit_test(a_write_goes_between_unlock_and_lock),
    cmocka_unit_test(save_stores_each_write_before_the_lock),
    cmocka_unit_test(a_refused_write_ends_locked_and_keeps_the_old_value),
    cmocka_unit_test(values_outside_the_manuals_ranges_and_read_only_points_are_refused),
    cmocka_unit_test(a_write_times_out_on_a_silent_unit_and_is_refused_for_a_lost_one),
    cmocka_unit_test(a_change_in_the_units_menu_is_seen_within_a_minute),
    cmocka_unit_test(a_set_up_write_is_unlocked_too),
    cmocka_unit_test(section_6_1_1_selects_a_headline_through_the_devices_point),
    cmocka_unit_test(a_write_that_is_under_way_is_answered_when_the_gateway_ends),
    cmocka_unit_test(a_heartbeat_that_is_off_or_slow_is_changed_only_when_the_entry_gives_one),
    cmocka_unit_test(the_points_of_a_lost_unit_without_a_heartbeat_go_stale_its_headlines_too),
    cmocka_unit_test(
        a_unit_that_ignores_all_it_lacks_even_its_identity_works_and_is_seldom_asked_again))
