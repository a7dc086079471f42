/* Set-up and supervision, with the faults that real nodes have. */
#include <stdlib.h>

#include "gateway/base/buffer.h"
#include "gateway/base/text.h"
#include "tests/unit/devices/peers.h"
#include "tests/unit/support/unit.h"

#define OIL_ENTRY(keys) "  oil: {profile: wika-d20, port: can2, node: 10, " keys "}\n"
#define OIL(keys) BENCH_CONFIG(OIL_ENTRY(keys))
#define RUNNING "1017-00=01F4 1800-02=FE 1800-05=0064"

static struct bench *with_oil(const char *yaml)
{
    struct bench *bench = bench_create(yaml);
    add_wika(bench, PORT_CAN2, 10);
    return bench;
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (const char *at = strstr(text, part); at != NULL; at = strstr(at + 1, part)) {
        count++;
    }
    return count;
}

TEST(the_four_profiles_work_side_by_side_and_no_other_node_is_addressed)
{
    struct bench *bench = bench_create(BENCH_CONFIG(
        "  wing: {profile: deif-xdi, port: can1, node: 6}\n"
        "  rudder_dial: {profile: deif-xl, port: can2, node: 7, pointer: {from: azimuth/1/actual,\n"
        "                scale: [[-45, 0], [45, 16383]]}}\n" OIL_ENTRY(
            "") "  io: {profile: eaton-xion, port: can2, node: 12, digital_inputs: 16,\n"
                "       digital_outputs: 8, analog_inputs: 4, analog_outputs: 2}\n"));
    add_xdi(bench, PORT_CAN1, 6);
    add_xl(bench, PORT_CAN2, 7);
    add_wika(bench, PORT_CAN2, 10);
    add_xion(bench, PORT_CAN2, 12, (struct station){2, 1, 4, 2, 0});
    const struct peer *stranger = add_wika(bench, PORT_CAN2, 11);
    bench_run(bench, SECONDS(2));
    assert_point(bench, "wing/state", "5 good");
    assert_point(bench, "rudder_dial/state", "5 good");
    assert_point(bench, "oil/state", "5 good");
    assert_point(bench, "io/state", "5 good");
    assert_int_equal(stranger->state, 0x7F);
    assert_string_equal(bench_take(bench, PORT_CAN2, "60B#"), "");
    bench_destroy(bench);
}

TEST(a_hundred_devices_are_operational_within_5_s_and_pulling_one_affects_only_itself)
{
    struct buffer yaml = buffer_growing();
    buffer_append_text(&yaml, BENCH_CONFIG(""));
    for (unsigned node = 21; node <= 120; node++) {
        buffer_format(&yaml, "  p%u: {profile: wika-d20, port: can2, node: %u}\n", node, node);
    }
    struct bench *bench = bench_create(yaml.text);
    for (uint8_t node = 21; node <= 120; node++) {
        add_wika(bench, PORT_CAN2, node);
    }
    for (int round = 0; round < 3; round++) {
        bench->peers[30]->is_unplugged = round == 1;
        bench_run(bench, SECONDS(2));
        for (unsigned node = 21; node <= 120; node++) {
            const bool is_pulled = round == 1 && node == 51;
            char name[32];
            text_format(name, sizeof name, "p%u/state", node);
            assert_point(bench, name, is_pulled ? "1 good" : "5 good");
            text_format(name, sizeof name, "p%u/pressure", node);
            assert_point(bench, name, is_pulled ? "4.210 stale" : "4.210 good");
        }
    }
    bench_destroy(bench);
    free(yaml.text);
}

TEST(a_node_that_was_already_running_as_wanted_gets_no_write_and_no_reset)
{
    struct bench *bench = with_oil(OIL(""));
    peer_set(bench->peers[0], RUNNING);
    bench->peers[0]->state = 0x05;
    bench_run(bench, SECONDS(1));
    assert_string_equal(bench_take(bench, PORT_CAN2, "60A#2"), "");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#010A");
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(a_node_that_is_found_stopped_is_brought_up)
{
    struct bench *bench = with_oil(OIL(""));
    peer_set(bench->peers[0], RUNNING);
    bench->peers[0]->state = 0x04;
    bench_run(bench, SECONDS(3));
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(an_absent_node_holds_up_no_other_is_reported_once_and_is_found_without_a_boot_up)
{
    struct bench *bench =
        with_oil(BENCH_CONFIG("  fuel: {profile: wika-d20, port: can2, node: 9}\n" OIL_ENTRY("")));
    assert_point(bench, "fuel/state", "0 good");
    bench_run(bench, MILLISECONDS(300));
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_run(bench, SECONDS(30));
    assert_point(bench, "fuel/state", "1 good");
    assert_point(bench, "fuel/pressure", "null none");
    assert_int_equal(occurrences(rig_events(bench->rig), "device_missing"), 1);
    assert_in_range(wire_count(&bench->sent[PORT_CAN2], "609#40"), 6, 9);
    add_wika(bench, PORT_CAN2, 9);
    bench_run(bench, SECONDS(6));
    assert_point(bench, "fuel/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(a_node_that_boots_and_then_sends_no_heartbeat_is_watched_by_sdo)
{
    struct bench *bench = with_oil(OIL(""));
    bench->peers[0]->mutes_heartbeat = true;
    bench_run(bench, MILLISECONDS(500));
    bench_reboot(bench, bench->peers[0], "");
    bench_run(bench, SECONDS(15));
    const char *events = rig_events(bench->rig);
    assert_int_equal(occurrences(events, "sends no heartbeat"), 1);
    assert_lacks(events, "node_lost");
    assert_point(bench, "oil/state", "5 good");
    assert_point(bench, "oil/pressure", "4.210 good");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(4));
    assert_point(bench, "oil/state", "1 good");
    assert_point(bench, "oil/filter", "8 stale");
    bench_destroy(bench);
}

TEST(a_node_without_a_heartbeat_object_is_guarded)
{
    struct bench *bench = with_oil(OIL(""));
    bench->peers[0]->judge_write = NULL;
    peer_remove(bench->peers[0], 0x1017);
    bench_run(bench, SECONDS(2));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "70A#R1"), 4);
    assert_int_equal(peer_get(bench->peers[0], 0x100D, 0), 3);
    assert_point(bench, "oil/state", "5 good");
    bench_destroy(bench);
}

TEST(a_reboot_makes_its_values_stale_at_once_and_it_is_set_up_again)
{
    struct bench *bench = with_oil(OIL(""));
    bench_run(bench, SECONDS(1));
    bench_reboot(bench, bench->peers[0], "1017-00=0000 1800-02=01 1800-05=0000");
    assert_point(bench, "oil/pressure", "4.210 stale");
    assert_point(bench, "oil/state", "3 good");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_point(bench, "oil/filter", "8 good");
    bench_destroy(bench);
}

TEST(a_node_that_vanishes_between_two_set_ups_still_becomes_missing)
{
    struct bench *bench = with_oil(OIL(""));
    bench_run(bench, MILLISECONDS(6));
    bench_reboot(bench, bench->peers[0], "");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(5));
    assert_int_equal(nodes_get(bench->rig->exchange->nodes, PORT_CAN2, 10).state, NODE_MISSING);
    bench_destroy(bench);
}

TEST(a_value_goes_stale_when_its_pdo_stops_while_the_heartbeat_goes_on)
{
    struct bench *bench = with_oil(OIL(""));
    bench_run(bench, SECONDS(1));
    bench->peers[0]->mutes_pdos = true;
    bench_run(bench, SECONDS(3));
    assert_point(bench, "oil/pressure", "4.210 stale");
    assert_point(bench, "oil/state", "5 good");
    bench_destroy(bench);
}

TEST(a_wrong_identity_is_reported_once_and_left_alone_until_the_next_boot_up)
{
    struct bench *bench = with_oil(OIL("identity: {product: [1, 2], serial: 99}"));
    bench_run(bench, SECONDS(1));
    assert_contains(rig_events(bench->rig), "wrong_identity: oil (node 10 on can2) has the wrong "
                                            "identity and is left alone: its product code is");
    assert_string_equal(bench_take(bench, PORT_CAN2, "60A#2"), "");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "");
    bench_clear(bench);
    rig_receive(bench->rig, PORT_CAN2, "18A#01000000");
    assert_string_equal(bench_write(bench, "oil/filter", "2"), "bus_down");
    bench_run(bench, SECONDS(30));
    assert_string_equal(bench_take(bench, PORT_CAN2, ""), "");
    assert_point(bench, "oil/state", "2 good");
    assert_point(bench, "oil/pressure", "null none");
    bench_reboot(bench, bench->peers[0], "1018-02=00000002!");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/state", "5 good");
    bench_destroy(bench);
}

TEST(a_node_without_an_identity_object_works_with_a_warning)
{
    struct bench *bench = with_oil(OIL(""));
    peer_remove(bench->peers[0], 0x1018);
    bench_run(bench, SECONDS(1));
    assert_contains(rig_events(bench->rig), "does not tell its vendor ID");
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(a_node_that_refuses_an_object_by_silence_works_and_its_late_warnings_are_given)
{
    struct bench *bench = with_oil(OIL(""));
    peer_remove(bench->peers[0], 0x6131);
    bench->peers[0]->ignores_unknown_objects = true;
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(10));
    bench->peers[0]->is_unplugged = false;
    bench_run(bench, SECONDS(15));
    assert_contains(rig_events(bench->rig), "does not tell its unit");
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(a_frame_that_is_lost_during_the_set_up_is_not_taken_for_a_refusal)
{
    struct bench *bench = with_oil(OIL(""));
    while (wire_count(&bench->rig->wires[PORT_CAN2], "60A#403261") == 0) {
        bench_run(bench, MILLISECONDS(2));
    }
    wire_clear(&bench->rig->wires[PORT_CAN2]);
    bench_run(bench, SECONDS(2));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_int_equal(occurrences(rig_events(bench->rig), "device_ready"), 1);
    bench_destroy(bench);
}

TEST(a_refused_essential_write_is_one_event_and_is_tried_again)
{
    struct bench *bench = with_oil(OIL("setup: [{object: 0x6114-01, type: u32, value: 5000}]"));
    peer_set(bench->peers[0], "6114-01=000003E8!");
    bench_run(bench, SECONDS(25));
    const char *events = rig_events(bench->rig);
    assert_int_equal(occurrences(events, "device_failed"), 1);
    assert_contains(events, "refuses the set-up write to 0x6114-01");
    assert_point(bench, "oil/state", "2 good");
    assert_int_equal(bench->peers[0]->state, 0x7F);
    peer_set(bench->peers[0], "6114-01=000003E8");
    bench_run(bench, SECONDS(10));
    assert_point(bench, "oil/sample_rate", "5000 good");
    bench_destroy(bench);
}

TEST(a_refused_write_of_the_value_that_it_already_has_is_no_fault)
{
    struct bench *bench = with_oil(OIL("setup: [{object: 0x6149-01, type: f32, value: 10}]"));
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/state", "5 good");
    bench_destroy(bench);
}

TEST(a_node_that_ignores_the_start_is_a_fault)
{
    struct bench *bench = with_oil(OIL(""));
    bench->peers[0]->ignores_start = true;
    bench_run(bench, SECONDS(2));
    assert_contains(rig_events(bench->rig), "stays pre_operational after the NMT start");
    assert_point(bench, "oil/state", "2 good");
    assert_int_not_equal(rig_sample(bench->rig, "oil/maximum").quality, QUALITY_GOOD);
    bench_destroy(bench);
}

TEST(answers_of_four_bytes_for_smaller_objects_and_stray_replies_do_no_harm)
{
    struct bench *bench = with_oil(OIL(""));
    bench->peers[0]->leaves_size_out = false;
    bench->peers[0]->pads_answers = true;
    for (int i = 0; i < 500; i++) {
        bench_run(bench, MILLISECONDS(2));
        rig_receive(bench->rig, PORT_CAN2, "58A#4B00550134120000");
    }
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_point(bench, "oil/filter", "8 good");
    for (size_t i = 0; i < bench->sent[PORT_CAN2].count; i++) {
        const struct can_message *frame = &bench->sent[PORT_CAN2].frames[i];
        assert_int_equal(frame->length, frame->id == 0 ? 2 : 8);
    }
    bench_destroy(bench);
}

TEST(extended_remote_and_short_frames_and_those_of_the_other_port_are_no_pdo)
{
    struct bench *bench = with_oil(OIL(""));
    bench_run(bench, SECONDS(1));
    rig_receive(bench->rig, PORT_CAN2, "0000018A#01000000");
    rig_receive(bench->rig, PORT_CAN2, "18A#R4");
    rig_receive(bench->rig, PORT_CAN2, "18A#010000");
    rig_receive(bench->rig, PORT_CAN1, "18A#01000000");
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_int_equal(rig_losses(bench->rig, "devices", "short_pdo"), 1);
    bench_destroy(bench);
}

TEST(with_the_cable_off_it_neither_retries_nor_reports_again)
{
    struct bench *bench = with_oil(OIL(""));
    bench_run(bench, SECONDS(2));
    bench->peers[0]->is_unplugged = true;
    rig_set_line(bench->rig, PORT_CAN2, PORT_ERROR_PASSIVE);
    assert_point(bench, "oil/pressure", "4.210 stale");
    bench_run(bench, SECONDS(5));
    bench_clear(bench);
    bench_run(bench, SECONDS(30));
    assert_string_equal(bench_take(bench, PORT_CAN2, ""), "");
    assert_string_equal(rig_events(bench->rig), "");
    assert_point(bench, "oil/state", "1 good");
    bench_destroy(bench);
}

TEST(an_unmanaged_device_is_only_read_and_is_read_again_when_its_master_starts_it)
{
    struct bench *bench = with_oil(OIL("manage: false"));
    struct peer *oil = bench->peers[0];
    peer_set(oil, "1017-00=01F4");
    bench_run(bench, SECONDS(3));
    assert_point(bench, "oil/state", "127 good");
    assert_point(bench, "oil/maximum", "null none");
    peer_set(oil, RUNNING " 1800-01=00000190 6132-01=02 6130-01=42286666!");
    oil->state = 0x05;
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "42.10 good");
    assert_string_equal(bench_write(bench, "oil/reset", "1"), "not_writable");
    bench_reboot(bench, oil, "");
    bench_run(bench, SECONDS(5));
    (void)bench_take(bench, PORT_CAN2, "60A#40");
    assert_string_equal(bench_take(bench, PORT_CAN2, ""), "");
    bench_destroy(bench);
}

TEST(a_pdo_that_another_master_remaps_between_two_heartbeats_is_not_misread)
{
    struct bench *bench = with_oil(OIL("manage: false"));
    peer_set(bench->peers[0], RUNNING);
    bench->peers[0]->state = 0x05;
    bench_run(bench, SECONDS(1));
    rig_receive(bench->rig, PORT_CAN2, "000#800A");
    peer_set(bench->peers[0], "1A00-01=61300120");
    rig_receive(bench->rig, PORT_CAN2, "000#010A");
    rig_receive(bench->rig, PORT_CAN2, "18A#52B88640");
    assert_point(bench, "oil/pressure", "4.210 stale");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(the_outputs_of_an_unmanaged_station_are_read_and_never_sent)
{
    struct bench *bench = bench_create(
        BENCH_CONFIG("  io: {profile: eaton-xion, node: 12, manage: false, digital_outputs: 8}\n"));
    struct peer *io = add_xion(bench, PORT_CAN1, 12, (struct station){.output_bytes = 1});
    peer_set(io, "6200-01=04");
    io->state = 0x05;
    bench_run(bench, SECONDS(1));
    assert_point(bench, "io/do/3", "true good");
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "not_writable");
    (void)bench_take(bench, PORT_CAN1, "60C#40");
    assert_string_equal(bench_take(bench, PORT_CAN1, ""), "");
    bench_destroy(bench);
}

TEST(an_unmanaged_device_that_answers_no_sdo_is_decoded_as_its_profile_says)
{
    struct bench *bench = with_oil(OIL("manage: false, format: float"));
    peer_set(bench->peers[0], "1800-02=FE 1800-05=0064 1A00-01=61300120");
    bench->peers[0]->ignores_sdo = true;
    bench->peers[0]->state = 0x05;
    bench_run(bench, SECONDS(2));
    assert_contains(rig_events(bench->rig), "answers no SDO");
    assert_point(bench, "oil/pressure", "4.21 good");
    assert_point(bench, "oil/state", "5 good");
    bench_destroy(bench);
}

TEST(on_a_listen_only_port_pdos_are_decoded_and_nothing_is_sent)
{
    struct bench *bench =
        with_oil(RIG_NODE "can2: {interface: can1, listen_only: true}\ndevices:\n" OIL_ENTRY(
            "") "  fuel: {profile: wika-d20, port: can2, node: 9}\n"
                "points: {oil/pressure: {resolution: 0.001}}\n");
    peer_set(bench->peers[0], RUNNING);
    bench->peers[0]->state = 0x05;
    bench_run(bench, SECONDS(5));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_contains(rig_events(bench->rig),
                    "fuel (node 9 on can2) cannot be asked for its decimals");
    assert_string_equal(bench_take(bench, PORT_CAN2, ""), "");
    bench_destroy(bench);
}

TEST(a_reload_leaves_the_devices_running)
{
    struct bench *bench = with_oil(OIL(""));
    const char *messages = NULL;
    bench_run(bench, SECONDS(1));
    bench_clear(bench);
    assert_true(
        rig_reload(bench->rig, OIL("") "points: {oil/pressure: {label: Oil}}\n", &messages));
    bench_run(bench, SECONDS(5));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_string_equal(bench_write(bench, "oil/filter", "2"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "");
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(the_four_profiles_work_side_by_side_and_no_other_node_is_addressed),
    cmocka_unit_test(
        a_hundred_devices_are_operational_within_5_s_and_pulling_one_affects_only_itself),
    cmocka_unit_test(a_node_that_was_already_running_as_wanted_gets_no_write_and_no_reset),
    cmocka_unit_test(a_node_that_is_found_stopped_is_brought_up),
    cmocka_unit_test(
        an_absent_node_holds_up_no_other_is_reported_once_and_is_found_without_a_boot_up),
    cmocka_unit_test(a_node_that_boots_and_then_sends_no_heartbeat_is_watched_by_sdo),
    cmocka_unit_test(a_node_without_a_heartbeat_object_is_guarded),
    cmocka_unit_test(a_reboot_makes_its_values_stale_at_once_and_it_is_set_up_again),
    cmocka_unit_test(a_node_that_vanishes_between_two_set_ups_still_becomes_missing),
    cmocka_unit_test(a_value_goes_stale_when_its_pdo_stops_while_the_heartbeat_goes_on),
    cmocka_unit_test(a_wrong_identity_is_reported_once_and_left_alone_until_the_next_boot_up),
    cmocka_unit_test(a_node_without_an_identity_object_works_with_a_warning),
    cmocka_unit_test(
        a_node_that_refuses_an_object_by_silence_works_and_its_late_warnings_are_given),
    cmocka_unit_test(a_frame_that_is_lost_during_the_set_up_is_not_taken_for_a_refusal),
    cmocka_unit_test(a_refused_essential_write_is_one_event_and_is_tried_again),
    cmocka_unit_test(a_refused_write_of_the_value_that_it_already_has_is_no_fault),
    cmocka_unit_test(a_node_that_ignores_the_start_is_a_fault),
    cmocka_unit_test(answers_of_four_bytes_for_smaller_objects_and_stray_replies_do_no_harm),
    cmocka_unit_test(extended_remote_and_short_frames_and_those_of_the_other_port_are_no_pdo),
    cmocka_unit_test(with_the_cable_off_it_neither_retries_nor_reports_again),
    cmocka_unit_test(an_unmanaged_device_is_only_read_and_is_read_again_when_its_master_starts_it),
    cmocka_unit_test(a_pdo_that_another_master_remaps_between_two_heartbeats_is_not_misread),
    cmocka_unit_test(the_outputs_of_an_unmanaged_station_are_read_and_never_sent),
    cmocka_unit_test(an_unmanaged_device_that_answers_no_sdo_is_decoded_as_its_profile_says),
    cmocka_unit_test(on_a_listen_only_port_pdos_are_decoded_and_nothing_is_sent),
    cmocka_unit_test(a_reload_leaves_the_devices_running))
