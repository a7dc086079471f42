/* The frames are those of the XL CAN specification, chapter 1. */
#include "tests/unit/devices/peers.h"
#include "tests/unit/support/unit.h"

#define DIAL(keys) "  dial: {profile: deif-xl, node: 1, " keys "}\n"
#define POINTER "pointer: {from: azimuth/1/actual, scale: [[-45, 0], [45, 16383]]}"
#define AZIMUTH_0 "205#0501300200000000"
#define DIMMER_GROUP_1_FULL "205#0501350264000000"

static struct bench *start(const char *yaml)
{
    struct bench *bench = bench_create(yaml);
    add_xl(bench, PORT_CAN1, 1);
    bench_run(bench, SECONDS(1));
    return bench;
}

TEST(switches_on_both_heartbeats_with_four_bytes_for_the_consumer_and_starts_it)
{
    struct bench *bench = start(BENCH_CONFIG(DIAL("heartbeat: 1s")));
    assert_string_equal(bench_take(bench, PORT_CAN1, "601#2"),
                        "601#2B171000E8030000 601#23161001DC051400");
    assert_string_equal(bench_take(bench, PORT_CAN1, "000#"), "000#0101");
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"), "");
    bench_destroy(bench);
}

TEST(the_pointer_follows_its_source_by_dam_mpdo_also_on_an_xdinet_port)
{
    struct bench *bench = start(BENCH_CONFIG(DIAL(POINTER)));
    rig_receive(bench->rig, PORT_CAN1, AZIMUTH_0);
    bench_run(bench, MILLISECONDS(150));
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"),
                        "201#8111640100200000 201#8111640100200000");
    assert_point(bench, "dial/pointer", "8192 good");
    assert_string_equal(bench_write(bench, "dial/pointer", "1"), "not_writable");
    bench_destroy(bench);
}

TEST(the_pointer_falls_silent_for_a_marker_and_for_a_stale_source)
{
    struct bench *bench = start(BENCH_CONFIG(DIAL(POINTER)));
    rig_receive(bench->rig, PORT_CAN1, AZIMUTH_0);
    bench_run(bench, MILLISECONDS(50));
    bench_clear(bench);
    rig_receive(bench->rig, PORT_CAN1, "205#05013002FF7F0000");
    bench_run(bench, SECONDS(1));
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"), "");
    assert_point(bench, "dial/pointer", "8192 stale");
    rig_receive(bench->rig, PORT_CAN1, AZIMUTH_0);
    bench_run(bench, SECONDS(3));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN1], "201#"), 30);
    bench_run(bench, SECONDS(3));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN1], "201#"), 30);
    bench_destroy(bench);
}

TEST(a_dimmer_group_at_100_percent_is_level_256)
{
    struct bench *bench = start(BENCH_CONFIG(DIAL("dimmer: {from: dimmer/1/level}")));
    rig_receive(bench->rig, PORT_CAN1, DIMMER_GROUP_1_FULL);
    bench_run(bench, MILLISECONDS(500));
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"), "201#8111640200010000");
    bench_destroy(bench);
}

TEST(sends_both_values_again_after_a_reboot)
{
    struct bench *bench = start(BENCH_CONFIG(
        DIAL("pointer: {from: azimuth/1/actual, scale: [[0, 0], [45, 8191]], period: never}")));
    rig_receive(bench->rig, PORT_CAN1, "205#05013002C2010000");
    assert_string_equal(bench_write(bench, "dial/dimmer", "255"), "ok");
    bench_clear(bench);
    bench_reboot(bench, bench->peers[0], "1017-00=0000 1016-01=00000000");
    bench_run(bench, SECONDS(1));
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"),
                        "201#81116401FF1F0000 201#81116402FF000000");
    assert_int_equal(peer_get(bench->peers[0], 0x1017, 0), 500);
    assert_int_equal(bench->peers[0]->state, 0x05);
    bench_destroy(bench);
}

TEST(a_written_pointer_is_repeated_for_its_hold_and_then_falls_silent)
{
    struct bench *bench = start(BENCH_CONFIG(DIAL("")));
    assert_string_equal(bench_write(bench, "dial/pointer", "32768"), "ok");
    assert_string_equal(bench_write(bench, "dial/dimmer", "257"), "out_of_range");
    bench_run(bench, SECONDS(6));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN1], "201#8111640100800000"), 6);
    assert_int_equal(wire_count(&bench->sent[PORT_CAN1], "201#"), 6);
    bench_destroy(bench);
}

TEST(an_xdi_is_not_taken_for_an_xl)
{
    struct bench *bench = bench_create(BENCH_CONFIG(DIAL(POINTER)));
    add_xdi(bench, PORT_CAN1, 1);
    bench_run(bench, SECONDS(1));
    rig_receive(bench->rig, PORT_CAN1, AZIMUTH_0);
    bench_run(bench, SECONDS(1));
    assert_contains(rig_events(bench->rig), "its vendor ID is 0x100000B2, not 0x000000B2");
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"), "");
    bench_destroy(bench);
}

TEST(on_redundant_lines_it_is_started_and_fed_on_both_and_survives_a_cut)
{
    struct bench *bench = bench_create("node: {id: 20, mode: redundant}\ncan1: {interface: can0}\n"
                                       "can2: {interface: can1}\ndevices:\n" DIAL(POINTER));
    struct peer *dial = add_xl(bench, PORT_CAN1, 1);
    dial->is_on_both_lines = true;
    bench_run(bench, SECONDS(3));
    rig_receive(bench->rig, PORT_CAN1, AZIMUTH_0);
    bench_run(bench, MILLISECONDS(50));
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        assert_string_equal(bench_take(bench, port, "000#"), "000#0101");
        assert_string_equal(bench_take(bench, port, "201#"), "201#8111640100200000");
    }
    dial->port = PORT_CAN2;
    dial->is_on_both_lines = false;
    rig_set_line(bench->rig, PORT_CAN1, PORT_DOWN);
    bench_run(bench, SECONDS(2));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "201#"), 20);
    assert_point(bench, "dial/state", "5 good");
    bench_destroy(bench);
}

TEST(the_pointer_has_no_default_scale)
{
    assert_contains(config_messages(BENCH_CONFIG(DIAL("pointer: {from: azimuth/1/actual}"))),
                    "dial/pointer needs a scale");
}

TEST(a_scale_past_the_dimmers_range_is_refused)
{
    assert_contains(config_messages(BENCH_CONFIG(
                        DIAL("dimmer: {from: dimmer/1/level, scale: [[0, 0], [100, 300]]}"))),
                    "keep it from 0 to 256");
}

TEST(a_reloaded_resolution_of_its_source_moves_the_pointer)
{
    const char *messages = NULL;
    struct bench *bench = start(BENCH_CONFIG(DIAL(POINTER)));
    assert_true(rig_reload(
        bench->rig, BENCH_CONFIG(DIAL(POINTER)) "points: {azimuth/1/actual: {resolution: 1}}\n",
        &messages));
    rig_receive(bench->rig, PORT_CAN1, "205#050130022D000000");
    bench_run(bench, MILLISECONDS(50));
    assert_string_equal(bench_take(bench, PORT_CAN1, "201#"), "201#81116401FF3F0000");
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(switches_on_both_heartbeats_with_four_bytes_for_the_consumer_and_starts_it),
    cmocka_unit_test(the_pointer_follows_its_source_by_dam_mpdo_also_on_an_xdinet_port),
    cmocka_unit_test(the_pointer_falls_silent_for_a_marker_and_for_a_stale_source),
    cmocka_unit_test(a_dimmer_group_at_100_percent_is_level_256),
    cmocka_unit_test(sends_both_values_again_after_a_reboot),
    cmocka_unit_test(a_written_pointer_is_repeated_for_its_hold_and_then_falls_silent),
    cmocka_unit_test(an_xdi_is_not_taken_for_an_xl),
    cmocka_unit_test(on_redundant_lines_it_is_started_and_fed_on_both_and_survives_a_cut),
    cmocka_unit_test(the_pointer_has_no_default_scale),
    cmocka_unit_test(a_scale_past_the_dimmers_range_is_refused),
    cmocka_unit_test(a_reloaded_resolution_of_its_source_moves_the_pointer))
