/* The objects and identifiers are those of the XI/ON CANopen gateways' manual. */
#include "gateway/base/bytes.h"
#include "tests/unit/devices/peers.h"
#include "tests/unit/support/unit.h"

#define IO(keys) BENCH_CONFIG("  io: {profile: eaton-xion, port: can2, node: 12, " keys "}\n")
#define SMALL "digital_inputs: 16, digital_outputs: 8, analog_inputs: 4, analog_outputs: 2"

static const struct station small = {2, 1, 4, 2, 0};

static struct bench *start_with(const char *yaml, struct station station, const char *changes)
{
    struct bench *bench = bench_create(yaml);
    peer_set(add_xion(bench, PORT_CAN2, 12, station), changes);
    bench_run(bench, SECONDS(2));
    return bench;
}

static struct bench *start(const char *yaml)
{
    return start_with(yaml, small, "6000-02=80 6401-04=FFFE");
}

TEST(gives_inputs_modules_and_voltage_with_no_write_to_a_mapping_that_matches)
{
    struct bench *bench = start(IO(SMALL));
    assert_point(bench, "io/state", "5 good");
    assert_point(bench, "io/di/15", "false good");
    assert_point(bench, "io/di/16", "true good");
    assert_point(bench, "io/ai/4", "-2 good");
    assert_point(bench, "io/module_count", "2 good");
    assert_point(bench, "io/module/2", "1040 good");
    assert_point(bench, "io/system_voltage", "24000 good");
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "60C#402710"), 4);
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "60C#2F001A"), 0);
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "60C#2F0016"), 0);
    assert_lacks(rig_events(bench->rig), "device_warning");
    bench_destroy(bench);
}

TEST(switches_on_analogue_events_and_timers_and_leaves_20_ms_after_each_state_change)
{
    struct bench *bench = bench_create(IO(SMALL));
    struct peer *io = add_xion(bench, PORT_CAN2, 12, small);
    io->state = 0x05;
    bench_run(bench, SECONDS(2));
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#800C 000#010C");
    assert_int_equal(io->hasty_requests, 0);
    assert_int_equal(peer_get(io, 0x6423, 0), 1);
    assert_int_equal(peer_get(io, 0x1800, 5), 500);
    assert_int_equal(peer_get(io, 0x1801, 1), 0x28C);
    assert_int_equal(peer_get(io, 0x1801, 2), 255);
    assert_int_equal(peer_get(io, 0x1801, 3), 200);
    bench_destroy(bench);
}

TEST(the_station_watches_the_gateway_and_knows_its_safe_values)
{
    struct bench *bench =
        start(IO(SMALL ", points: {do/2: {safe: 1}, do/3: {safe: keep}, ao/2: {safe: -100}}"));
    struct peer *io = bench->peers[0];
    assert_int_equal(peer_get(io, 0x1016, 1), 0x001405DC);
    assert_int_equal(peer_get(io, 0x6206, 1), 0xFB);
    assert_int_equal(peer_get(io, 0x6207, 1), 0x02);
    assert_int_equal(peer_get(io, 0x6443, 2), 1);
    assert_int_equal(peer_get(io, 0x6444, 2), 0xFFFFFF9C);
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#02");
    assert_string_equal(bench_take(bench, PORT_CAN2, "30C#"), "30C#00009CFF");
    bench_destroy(bench);
}

TEST(outputs_share_their_rpdo_and_become_safe_when_the_hold_ends)
{
    struct bench *bench = start(IO(SMALL));
    bench_clear(bench);
    assert_string_equal(bench_write(bench, "io/do/1", "true"), "ok");
    assert_string_equal(bench_write(bench, "io/do/8", "1"), "ok");
    assert_string_equal(bench_write(bench, "io/ao/2", "1000"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#01 20C#81");
    assert_string_equal(bench_take(bench, PORT_CAN2, "30C#"), "30C#0000E803");
    assert_point(bench, "io/do/8", "true good");
    bench_run(bench, MILLISECONDS(2900));
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#81 20C#81 20C#81 20C#81 20C#81");
    bench_run(bench, SECONDS(10));
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#80 20C#00 20C#00 20C#00");
    assert_contains(bench_take(bench, PORT_CAN2, "30C#"), "30C#0000E803 30C#00000000");
    assert_point(bench, "io/do/8", "false good");
    bench_destroy(bench);
}

TEST(many_outputs_of_one_request_take_two_frames)
{
    struct bench *bench = start(IO(SMALL));
    struct write_item items[8];
    for (point_id i = 0; i < 8; i++) {
        items[i] = (struct write_item){rig_point(bench->rig, "io/do/1") + i, WRITE_BIT, {1, 0}};
    }
    bench_clear(bench);
    rig_submit(bench->rig, (struct request){.items = items, .item_count = 8});
    bench_run(bench, MILLISECONDS(10));
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#01 20C#FF");
    bench_destroy(bench);
}

TEST(a_full_queue_refuses_a_write_but_only_delays_the_safe_value)
{
    struct bench *bench = start(IO(SMALL));
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "ok");
    bench_run(bench, MILLISECONDS(2900));
    bench_clear(bench);
    bench->rig->wires[PORT_CAN2].is_full = true;
    assert_string_equal(bench_write(bench, "io/do/2", "1"), "busy");
    bench_run(bench, MILLISECONDS(200));
    bench->rig->wires[PORT_CAN2].is_full = false;
    bench_run(bench, MILLISECONDS(50));
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#00");
    bench_destroy(bench);
}

TEST(outputs_become_safe_when_the_gateway_stops)
{
    struct bench *bench = start(IO(SMALL ", points: {ao/1: {from: azimuth/1/actual}}"));
    rig_receive(bench->rig, PORT_CAN1, "205#05013002C2010000");
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "ok");
    assert_contains(bench_take(bench, PORT_CAN2, "30C#"), "30C#C2010000");
    assert_true(engine_stop(bench->rig->engine, bench->rig->now));
    assert_string_equal(wire_take(&bench->rig->wires[PORT_CAN2], "20C#"), "20C#00");
    assert_string_equal(wire_take(&bench->rig->wires[PORT_CAN2], "30C#"), "30C#00000000");
    bench_destroy(bench);
}

TEST(an_output_that_follows_a_point_becomes_safe_when_that_is_stale)
{
    struct bench *bench = start(IO(SMALL ", points: {ao/1: {from: azimuth/1/actual, safe: 7}}"));
    rig_receive(bench->rig, PORT_CAN1, "205#05013002C2010000");
    bench_run(bench, MILLISECONDS(2990));
    assert_point(bench, "io/ao/1", "450 good");
    bench_clear(bench);
    bench_run(bench, MILLISECONDS(30));
    assert_string_equal(bench_take(bench, PORT_CAN2, "30C#"), "30C#07000000");
    bench_destroy(bench);
}

TEST(a_station_that_falls_silent_is_still_told_to_be_safe)
{
    struct bench *bench = start(IO(SMALL) "points: {io/do/1: {hold: forever}}\n");
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "ok");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, SECONDS(3));
    assert_contains(bench_take(bench, PORT_CAN2, "20C#"), "20C#01 20C#00");
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "bus_down");
    bench_destroy(bench);
}

TEST(old_commands_do_not_go_out_when_the_bus_is_back)
{
    struct bench *bench = start(IO(SMALL) "points: {io/do/1: {hold: forever}}\n");
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "ok");
    rig_set_line(bench->rig, PORT_CAN2, PORT_DOWN);
    assert_point(bench, "io/di/16", "true stale");
    assert_string_equal(bench_write(bench, "io/do/2", "1"), "bus_down");
    bench_clear(bench);
    rig_set_line(bench->rig, PORT_CAN2, PORT_UP);
    bench_run(bench, SECONDS(3));
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#00");
    assert_point(bench, "io/di/16", "true good");
    bench_destroy(bench);
}

TEST(digital_inputs_without_a_timer_are_read_at_the_start_and_follow_their_node)
{
    struct bench *bench = start_with(IO(SMALL), small, "1800-05=0000! 6000-01=01");
    bench_run(bench, SECONDS(5));
    assert_point(bench, "io/di/1", "true good");
    rig_receive(bench->rig, PORT_CAN2, "18C#0200");
    bench_run(bench, SECONDS(8));
    assert_point(bench, "io/di/1", "false good");
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "60C#40006001"), 1);
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, MILLISECONDS(1510));
    assert_point(bench, "io/di/2", "true stale");
    bench_destroy(bench);
}

TEST(digital_inputs_whose_timer_has_stopped_go_stale)
{
    struct bench *bench = start(IO(SMALL));
    bench->peers[0]->mutes_pdos = true;
    bench_run(bench, SECONDS(3));
    assert_point(bench, "io/di/16", "true stale");
    assert_point(bench, "io/ai/4", "-2 stale");
    assert_point(bench, "io/state", "5 good");
    bench_destroy(bench);
}

TEST(digital_inputs_go_stale_while_the_gateway_itself_is_not_operational)
{
    struct bench *bench = start_with(IO(SMALL), small, "1800-05=0000!");
    rig_receive(bench->rig, PORT_CAN2, "000#8014");
    assert_point(bench, "io/di/1", "false stale");
    peer_set(bench->peers[0], "6000-01=01");
    rig_receive(bench->rig, PORT_CAN2, "000#0114");
    bench_run(bench, MILLISECONDS(50));
    assert_point(bench, "io/di/1", "true good");
    bench_destroy(bench);
}

TEST(outputs_are_made_safe_when_a_master_takes_the_gateway_out_of_operation)
{
    static const char *const commands[] = {"000#8014", "000#0214"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        struct bench *bench = start(IO(SMALL) "points: {io/do/1: {hold: forever}}\n");
        assert_string_equal(bench_write(bench, "io/do/1", "1"), "ok");
        bench_clear(bench);
        rig_receive(bench->rig, PORT_CAN2, commands[i]);
        assert_string_equal(bench_write(bench, "io/do/2", "1"), "bus_down");
        bench_run(bench, SECONDS(5));
        assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "30C#"), 0);
        assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#00");
        bench_destroy(bench);
    }
}

TEST(a_station_that_was_made_pre_operational_with_the_gateway_is_made_safe_after_its_start)
{
    struct bench *bench = start(IO(SMALL));
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "ok");
    bench->peers[0]->state = 0x7F;
    rig_receive(bench->rig, PORT_CAN2, "000#8000");
    bench_run(bench, MILLISECONDS(100));
    bench_clear(bench);
    bench_run(bench, SECONDS(5));
    assert_int_equal(bench->peers[0]->state, 0x05);
    assert_string_equal(bench_take(bench, PORT_CAN2, "20C#"), "20C#00");
    bench_destroy(bench);
}

TEST(is_guarded_by_remote_frames_of_length_1_and_started_again_after_a_guard_failure)
{
    struct bench *bench = start(IO(SMALL ", guarding: 500ms"));
    assert_contains(bench_take(bench, PORT_CAN2, "70C#"), "70C#R1 70C#R1");
    assert_int_equal(bench->peers[0]->hasty_requests, 0);
    bench->peers[0]->state = 0x7F;
    bench_run(bench, MILLISECONDS(510));
    assert_point(bench, "io/state", "127 good");
    assert_point(bench, "io/di/16", "true stale");
    bench_run(bench, SECONDS(2));
    assert_point(bench, "io/state", "5 good");
    assert_point(bench, "io/di/16", "true good");
    bench_destroy(bench);
}

TEST(a_changed_mapping_is_put_back_while_pre_operational)
{
    struct bench *bench = bench_create(IO(SMALL));
    struct peer *io = add_xion(bench, PORT_CAN2, 12, small);
    peer_set(io, "1601-00=01 1601-01=64110210");
    io->state = 0x05;
    bench_run(bench, SECONDS(1));
    assert_int_equal(peer_get(io, 0x1601, 0), 2);
    assert_int_equal(peer_get(io, 0x1601, 1), 0x64110110);
    assert_int_equal(peer_get(io, 0x1401, 1), 0x30C);
    bench_destroy(bench);
}

TEST(a_full_station_gets_pdos_5_to_16_on_the_identifiers_of_tables_30_and_31)
{
    struct bench *bench = start_with(
        IO("digital_inputs: 288, digital_outputs: 72, analog_inputs: 29, analog_outputs: 13, "
           "counters: 8"),
        (struct station){36, 9, 29, 13, 8},
        "6000-24=80 6401-1C=0102 6401-1D=0007 6820-08=FFFFFFFF");
    struct peer *io = bench->peers[0];
    assert_int_equal(peer_get(io, 0x1807, 1), 0x4CC);
    assert_int_equal(peer_get(io, 0x180B, 1), 0x4EC);
    assert_int_equal(peer_get(io, 0x180F, 1), 0x4AC);
    assert_int_equal(peer_get(io, 0x1404, 1), 0x24C);
    assert_point(bench, "io/di/288", "true good");
    assert_point(bench, "io/ai/28", "258 good");
    assert_point(bench, "io/ai/29", "7 good");
    assert_point(bench, "io/counter/8", "-1 good");
    bench_clear(bench);
    assert_string_equal(bench_write(bench, "io/do/66", "1"), "ok");
    assert_string_equal(bench_write(bench, "io/ao/13", "-1"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "24C#"), "24C#02");
    assert_string_equal(bench_take(bench, PORT_CAN2, "22C#"), "22C#FFFF");
    bench_destroy(bench);
}

TEST(does_not_borrow_the_identifier_of_a_node_that_is_on_the_bus)
{
    struct bench *bench = bench_create(IO("analog_inputs: 13"));
    struct peer *io = add_xion(bench, PORT_CAN2, 12, (struct station){.analog_inputs = 13});
    bench_add(bench, PORT_CAN2, 44, "1017-00=01F4");
    peer_set(io, "6401-0D=0005");
    bench_run(bench, SECONDS(2));
    assert_contains(rig_events(bench->rig), "would need COB-ID 0x1AC of node 44 for TPDO 13");
    assert_int_equal(peer_get(io, 0x180C, 1), 0x800001AC);
    assert_point(bench, "io/ai/13", "5 good");
    bench_destroy(bench);
}

TEST(a_borrowed_identifier_of_a_configured_device_is_refused)
{
    assert_contains(config_messages(IO(
                        "analog_inputs: 13") "  oil: {profile: wika-d20, port: can2, node: 44}\n"),
                    "two senders on COB-ID 0x1AC");
}

TEST(a_station_with_too_few_channels_is_not_started_and_one_with_more_is_reported)
{
    struct bench *bench = start(IO("analog_inputs: 6"));
    const char *events = rig_events(bench->rig);
    assert_contains(events, "more channels than are configured: digital_inputs is 0");
    assert_contains(events, "device_failed: io (node 12 on can2) does not match the configuration: "
                            "analog_inputs is 6, but it has at most 4");
    assert_point(bench, "io/state", "2 good");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "");
    bench_destroy(bench);
}

TEST(a_station_without_the_optional_objects_works_and_each_lack_is_one_event)
{
    struct bench *bench = bench_create(IO(SMALL));
    struct peer *io = add_xion(bench, PORT_CAN2, 12, small);
    peer_remove(io, 0x6423);
    peer_remove(io, 0x1016);
    peer_remove(io, 0x2400);
    bench_run(bench, SECONDS(2));
    const char *events = rig_events(bench->rig);
    assert_contains(events, "refuses the set-up write to 0x6423-00");
    assert_contains(events, "will not notice the loss of the gateway");
    assert_contains(events, "cannot be polled for io/system_voltage");
    bench_run(bench, SECONDS(12));
    assert_string_equal(rig_events(bench->rig), "");
    assert_point(bench, "io/ai/1", "0 good");
    bench_destroy(bench);
}

TEST(rpdo_1_on_an_xdinet_port_is_refused_with_the_way_out_which_works)
{
    const char *messages =
        config_messages(BENCH_CONFIG("  io: {profile: eaton-xion, node: 12, " SMALL "}\n"));
    assert_contains(messages, "RPDO 1 of device io uses COB-ID 0x20C");
    assert_contains(messages, "rpdos: {1: {cob_id: 0x68C}}");

    struct bench *bench = bench_create(BENCH_CONFIG("  io: {profile: eaton-xion, node: 12, " SMALL
                                                    ", rpdos: {1: {cob_id: 0x68C}}}\n"));
    add_xion(bench, PORT_CAN1, 12, small);
    bench_run(bench, SECONDS(1));
    assert_string_equal(bench_take(bench, PORT_CAN1, "60C#23001401"),
                        "60C#230014010C020080 60C#230014018C060000");
    assert_string_equal(bench_take(bench, PORT_CAN1, "68C#"), "68C#00");
    assert_string_equal(bench_take(bench, PORT_CAN1, "20C#"), "");
    bench_destroy(bench);
}

TEST(outputs_are_refused_when_the_station_keeps_another_cob_id)
{
    struct bench *bench =
        start_with(IO(SMALL ", rpdos: {1: {cob_id: 0x68C}}"), small, "1400-01=0000020C!");
    assert_contains(rig_events(bench->rig), "its outputs cannot be written");
    assert_string_equal(bench_write(bench, "io/do/1", "1"), "bus_down");
    assert_string_equal(bench_write(bench, "io/ao/1", "1"), "ok");
    bench_destroy(bench);
}

TEST(its_objects_from_0x3000_are_not_the_directory_and_have_no_lock)
{
    struct bench *bench =
        start_with(IO(SMALL ", points: {raw: {object: 0x3081-02, type: u16, access: rw}}"), small,
                   "3081-02=019A");
    bench_clear(bench);
    assert_point(bench, "io/raw", "410 good");
    assert_point(bench, "propeller_rpm/1/actual", "null none");
    assert_string_equal(bench_write(bench, "io/raw", "1"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "60C#2"), "60C#2B81300201000000");
    bench_destroy(bench);
}

TEST(table_23_emergencies_name_module_and_channel)
{
    struct bench *bench = start(IO(SMALL));
    rig_receive(bench->rig, PORT_CAN2, "08C#1023030402000000");
    assert_contains(rig_events(bench->rig), "output current too high at module 4, channel 2");
    rig_receive(bench->rig, PORT_CAN2, "08C#0081110300000000");
    assert_contains(rig_events(bench->rig), "reports: CAN transmit timeout;");
    bench_destroy(bench);
}

#define VALVE(resolution)                                                                          \
    IO(SMALL ", points: {ao/1: {safe: 5}}") "points: {io/ao/1: {resolution: " resolution "}}\n"

TEST(a_reloaded_resolution_that_would_change_a_safe_value_says_that_it_needs_a_restart)
{
    const char *messages = NULL;
    struct bench *bench = start(VALVE("0.01"));
    assert_true(rig_reload(bench->rig, VALVE("0.01"), &messages));
    assert_lacks(rig_events(bench->rig), "safe value");
    assert_true(rig_reload(bench->rig, VALVE("0.001"), &messages));
    assert_contains(rig_events(bench->rig), "keeps the safe value of io/ao/1");
    bench_destroy(bench);
}

TEST(error_objects_that_a_station_ignores_are_not_tried_for_each_channel)
{
    struct bench *bench = bench_create(IO("analog_outputs: 12"));
    struct peer *io = add_xion(bench, PORT_CAN2, 12, (struct station){.analog_outputs = 12});
    peer_remove(io, 0x6443);
    peer_remove(io, 0x6444);
    io->ignores_unknown_objects = true;
    bench_run(bench, SECONDS(15));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "60C#234464"), 2);
    assert_point(bench, "io/state", "5 good");
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(gives_inputs_modules_and_voltage_with_no_write_to_a_mapping_that_matches),
    cmocka_unit_test(
        switches_on_analogue_events_and_timers_and_leaves_20_ms_after_each_state_change),
    cmocka_unit_test(the_station_watches_the_gateway_and_knows_its_safe_values),
    cmocka_unit_test(outputs_share_their_rpdo_and_become_safe_when_the_hold_ends),
    cmocka_unit_test(many_outputs_of_one_request_take_two_frames),
    cmocka_unit_test(a_full_queue_refuses_a_write_but_only_delays_the_safe_value),
    cmocka_unit_test(outputs_become_safe_when_the_gateway_stops),
    cmocka_unit_test(an_output_that_follows_a_point_becomes_safe_when_that_is_stale),
    cmocka_unit_test(a_station_that_falls_silent_is_still_told_to_be_safe),
    cmocka_unit_test(old_commands_do_not_go_out_when_the_bus_is_back),
    cmocka_unit_test(digital_inputs_without_a_timer_are_read_at_the_start_and_follow_their_node),
    cmocka_unit_test(digital_inputs_whose_timer_has_stopped_go_stale),
    cmocka_unit_test(digital_inputs_go_stale_while_the_gateway_itself_is_not_operational),
    cmocka_unit_test(
        is_guarded_by_remote_frames_of_length_1_and_started_again_after_a_guard_failure),
    cmocka_unit_test(a_changed_mapping_is_put_back_while_pre_operational),
    cmocka_unit_test(a_full_station_gets_pdos_5_to_16_on_the_identifiers_of_tables_30_and_31),
    cmocka_unit_test(does_not_borrow_the_identifier_of_a_node_that_is_on_the_bus),
    cmocka_unit_test(a_borrowed_identifier_of_a_configured_device_is_refused),
    cmocka_unit_test(a_station_with_too_few_channels_is_not_started_and_one_with_more_is_reported),
    cmocka_unit_test(a_station_without_the_optional_objects_works_and_each_lack_is_one_event),
    cmocka_unit_test(rpdo_1_on_an_xdinet_port_is_refused_with_the_way_out_which_works),
    cmocka_unit_test(outputs_are_refused_when_the_station_keeps_another_cob_id),
    cmocka_unit_test(its_objects_from_0x3000_are_not_the_directory_and_have_no_lock),
    cmocka_unit_test(outputs_are_made_safe_when_a_master_takes_the_gateway_out_of_operation),
    cmocka_unit_test(
        a_station_that_was_made_pre_operational_with_the_gateway_is_made_safe_after_its_start),
    cmocka_unit_test(table_23_emergencies_name_module_and_channel),
    cmocka_unit_test(
        a_reloaded_resolution_that_would_change_a_safe_value_says_that_it_needs_a_restart),
    cmocka_unit_test(error_objects_that_a_station_ignores_are_not_tried_for_each_channel))
