/* The frames are those of the WIKA D-20-9 programming instructions. */
#include "tests/unit/devices/peers.h"
#include "tests/unit/support/unit.h"

#define OIL(keys) BENCH_CONFIG("  oil: {profile: wika-d20, port: can2, node: 10, " keys "}\n")

static struct bench *start(const char *yaml, const char *changes)
{
    struct bench *bench = bench_create(yaml);
    peer_set(add_wika(bench, PORT_CAN2, 10), changes);
    bench_run(bench, SECONDS(1));
    return bench;
}

TEST(as_delivered_it_gets_a_timer_and_a_heartbeat_by_writes_without_size)
{
    struct bench *bench = start(OIL(""), "");
    assert_string_equal(bench_take(bench, PORT_CAN2, "60A#2"),
                        "60A#22171000F4010000 60A#22001802FE000000 60A#2200180564000000");
    assert_string_equal(bench_take(bench, PORT_CAN2, "0"), "000#010A");
    assert_point(bench, "oil/state", "5 good");
    assert_lacks(rig_events(bench->rig), "device_warning");
    bench_destroy(bench);
}

TEST(the_integer_has_the_devices_unit_and_decimals_read_from_replies_without_size)
{
    struct bench *bench = start(OIL(""), "");
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_string_equal(rig_sample(bench->rig, "oil/pressure").unit, "bar");
    assert_point(bench, "oil/filter", "8 good");
    assert_point(bench, "oil/high_limit", "65535 good");
    assert_true(sample_to_double(&(struct sample[]){rig_sample(bench->rig, "oil/maximum")}[0]) ==
                5);
    assert_string_equal(rig_sample(bench->rig, "oil/maximum").unit, "bar");
    rig_receive(bench->rig, PORT_CAN2, "18A#7CFCFFFF");
    assert_point(bench, "oil/pressure", "-0.900 good");
    bench_destroy(bench);
}

TEST(float_is_mapped_by_the_manuals_procedure_while_pre_operational)
{
    struct bench *bench = bench_create(OIL("format: float"));
    add_wika(bench, PORT_CAN2, 10)->state = 0x05;
    bench_run(bench, SECONDS(1));
    assert_string_equal(bench_take(bench, PORT_CAN2, "60A#22001A"),
                        "60A#22001A0000000000 60A#22001A0120013061 60A#22001A0001000000");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#800A 000#010A");
    assert_point(bench, "oil/pressure", "4.21 good");
    bench_destroy(bench);
}

TEST(a_float_mapping_that_stays_is_never_taken_for_the_integer)
{
    struct bench *bench = start(OIL(""), "1A00-00=01! 1A00-01=61300120!");
    assert_contains(rig_events(bench->rig), "keeps another mapping for TPDO 1");
    bench_run(bench, SECONDS(5));
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(gets_sync_when_its_pdo_only_follows_sync)
{
    struct bench *bench = start(OIL("sync: 200ms"), "1800-02=01!");
    bench_clear(bench);
    bench_run(bench, SECONDS(4));
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "080#"), 20);
    assert_int_equal(wire_count(&bench->sent[PORT_CAN1], "080#"), 0);
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(sync_gives_way_to_another_producer_and_takes_over_when_that_stops)
{
    struct bench *bench = start(OIL("tpdos: {1: {transmission: 1}}"), "");
    bench_clear(bench);
    for (int i = 0; i < 4; i++) {
        rig_receive(bench->rig, PORT_CAN2, "080#");
        bench_run(bench, MILLISECONDS(500));
    }
    assert_string_equal(bench_take(bench, PORT_CAN2, "080#"), "");
    bench_run(bench, SECONDS(2));
    assert_contains(bench_take(bench, PORT_CAN2, "080#"), "080#");
    bench_destroy(bench);
}

TEST(sync_gives_way_to_the_own_node_only_on_the_same_identifier)
{
    static const char *const identifiers[] = {"614#2305100080000040", "614#2305100000010040"};
    for (size_t i = 0; i < sizeof identifiers / sizeof identifiers[0]; i++) {
        struct bench *bench = start(OIL("sync: 200ms"), "1800-02=01!");
        rig_receive(bench->rig, PORT_CAN1, "614#23061000400D0300");
        rig_receive(bench->rig, PORT_CAN1, identifiers[i]);
        bench_clear(bench);
        bench_run(bench, SECONDS(4));
        assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "080#"), 20);
        bench_destroy(bench);
    }
}

TEST(guarding_is_cleared_before_the_heartbeat_is_set)
{
    struct bench *bench = start(OIL(""), "100C-00=0064 100D-00=03");
    assert_int_equal(peer_get(bench->peers[0], 0x100C, 0), 0);
    assert_int_equal(peer_get(bench->peers[0], 0x1017, 0), 500);
    bench_destroy(bench);
}

TEST(the_heartbeat_is_cleared_before_guarding_is_set)
{
    struct bench *bench = start(OIL("guarding: {time: 200ms, factor: 4}"), "1017-00=03E8");
    assert_int_equal(peer_get(bench->peers[0], 0x100C, 0), 200);
    assert_int_equal(peer_get(bench->peers[0], 0x100D, 0), 4);
    assert_point(bench, "oil/state", "5 good");
    bench->peers[0]->is_unplugged = true;
    bench_run(bench, MILLISECONDS(820));
    assert_point(bench, "oil/pressure", "4.210 stale");
    bench_destroy(bench);
}

TEST(new_decimals_and_unit_count_only_after_the_reset)
{
    struct bench *bench = start(OIL(""), "");
    assert_string_equal(bench_write(bench, "oil/decimals", "1"), "ok");
    assert_string_equal(bench_write(bench, "oil/unit_code", "11206656"), "ok");
    assert_string_equal(bench_write(bench, "oil/store", "1"), "ok");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_string_equal(bench_write(bench, "oil/reset", "true"), "ok");
    peer_set(bench->peers[0], "2090-00=00000263! 6130-01=42746666!");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "61.1 good");
    assert_string_equal(rig_sample(bench->rig, "oil/pressure").unit, "psi");
    bench_destroy(bench);
}

TEST(without_its_decimals_it_works_only_with_a_configured_resolution)
{
    struct bench *bench = bench_create(OIL(""));
    peer_remove(add_wika(bench, PORT_CAN2, 10), 0x6132);
    bench_run(bench, SECONDS(1));
    assert_contains(rig_events(bench->rig),
                    "device_failed: oil (node 10 on can2) does not tell its");
    assert_point(bench, "oil/pressure", "null none");
    bench_destroy(bench);

    bench = bench_create(OIL("points: {pressure: {resolution: 0.01, unit: kPa}}"));
    struct peer *oil = add_wika(bench, PORT_CAN2, 10);
    peer_remove(oil, 0x6132);
    peer_set(oil, "6131-01=00990000");
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "42.10 good");
    assert_string_equal(rig_sample(bench->rig, "oil/pressure").unit, "kPa");
    assert_contains(rig_events(bench->rig), "unit code 0x00990000");
    bench_destroy(bench);
}

TEST(chapter_6_calibration_offset_and_autozero)
{
    struct bench *bench = start(OIL(""), "");
    bench_clear(bench);
    assert_string_equal(bench_write(bench, "oil/calibrate_low", "-90"), "ok");
    assert_string_equal(bench_write(bench, "oil/calibrate_high", "250"), "ok");
    assert_string_equal(bench_write(bench, "oil/offset", "10"), "ok");
    assert_string_equal(bench_write(bench, "oil/autozero", "1"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "60A#2"),
                        "60A#222161010000B4C2 60A#2223610100007A43 60A#2224610100002041 "
                        "60A#222561017A65726F");
    bench_destroy(bench);
}

TEST(an_action_counts_each_time_but_not_for_zero_and_has_the_settings_read_again)
{
    struct bench *bench = start(OIL(""), "");
    bench_clear(bench);
    peer_set(bench->peers[0], "61A1-01=10");
    assert_string_equal(bench_write(bench, "oil/restore", "false"), "ok");
    assert_string_equal(bench_write(bench, "oil/restore", "true"), "ok");
    assert_string_equal(bench_write(bench, "oil/reset_maximum", "1"), "ok");
    assert_string_equal(bench_write(bench, "oil/reset_maximum", "1"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "60A#2"),
                        "60A#221110016C6F6164 60A#2221200000000000 60A#2221200000000000");
    bench_run(bench, MILLISECONDS(200));
    assert_point(bench, "oil/filter", "16 good");
    bench_destroy(bench);
}

TEST(chapter_8_emergencies_are_decoded)
{
    struct bench *bench = start(OIL(""), "");
    rig_receive(bench->rig, PORT_CAN2, "08A#0010010500000000");
    assert_contains(rig_events(bench->rig), "EEPROM write failed, pressure above the maximum");
    bench_destroy(bench);
}

TEST(stopped_for_lss_it_is_left_stopped)
{
    struct bench *bench = start(OIL(""), "");
    bench_clear(bench);
    bench->peers[0]->state = 0x04;
    bench_run(bench, SECONDS(10));
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "");
    assert_point(bench, "oil/state", "4 good");
    assert_point(bench, "oil/pressure", "4.210 stale");
    assert_string_equal(bench_write(bench, "oil/bit_timing", "5"), "bus_down");
    bench_destroy(bench);
}

#define BAR_IS_IN_FORCE "\x01\x0A\x00\x00\x4E\x00"
#define AT_ZERO "2090-00=00000000 6130-01=00000000"
#define AT_4_21_BAR "2090-00=00001072 6130-01=4086B852"

TEST(decimals_that_the_float_refutes_make_it_reset_once)
{
    struct bench *bench = start(OIL(""), "6132-01=02");
    bench_run(bench, SECONDS(30));
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#010A 000#810A 000#010A");
    assert_contains(rig_events(bench->rig), "device_reset");
    bench_destroy(bench);
}

TEST(refuted_decimals_of_an_unmanaged_one_are_one_fault_and_never_shown)
{
    struct bench *bench = start(OIL("manage: false"), "6132-01=02 1800-02=FE 1800-05=0064");
    bench->peers[0]->state = 0x05;
    bench_run(bench, SECONDS(1));
    assert_contains(rig_events(bench->rig), "is not using the decimals that it tells");
    bench_run(bench, SECONDS(30));
    assert_string_equal(rig_events(bench->rig), "");
    assert_point(bench, "oil/state", "2 good");
    assert_point(bench, "oil/pressure", "null none");
    bench_destroy(bench);
}

TEST(at_zero_pressure_it_is_not_reset_and_its_decimals_are_checked_once_the_pressure_rises)
{
    struct bench *bench = start(OIL(""), AT_ZERO);
    assert_point(bench, "oil/pressure", "0.000 good");
    peer_set(bench->peers[0], AT_4_21_BAR);
    bench_run(bench, SECONDS(5));
    assert_point(bench, "oil/pressure", "4.210 good");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#010A");
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "60A#40306101"), 1);
    bench_destroy(bench);
}

TEST(wrong_decimals_that_zero_pressure_hid_do_not_scale_the_first_real_value)
{
    struct bench *bench = start(OIL(""), AT_ZERO " 6132-01=02");
    peer_set(bench->peers[0], AT_4_21_BAR);
    for (int i = 0; i < 500 && wire_count(&bench->sent[PORT_CAN2], "000#810A") == 0; i++) {
        assert_int_equal(rig_sample(bench->rig, "oil/pressure").number.integer, 0);
        bench_run(bench, MILLISECONDS(2));
    }
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "000#810A"), 1);
    bench_destroy(bench);
}

TEST(a_float_that_is_lacking_or_that_no_decimals_explain_is_no_reason_for_a_reset)
{
    for (int variant = 0; variant < 3; variant++) {
        struct bench *bench = bench_create(OIL(""));
        struct peer *oil = add_wika(bench, PORT_CAN2, 10);
        peer_set(oil, "6130-01=00000000");
        if (variant > 0) {
            peer_remove(oil, 0x6130);
        }
        oil->ignores_unknown_objects = variant == 2;
        bench_run(bench, SECONDS(15));
        assert_point(bench, "oil/pressure", "4.210 good");
        assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#010A");
        bench_destroy(bench);
    }
}

TEST(another_unit_without_a_boot_up_is_not_believed)
{
    for (int is_managed = 0; is_managed < 2; is_managed++) {
        struct bench *bench = start(is_managed ? OIL("") : OIL("manage: false"), "1017-00=01F4");
        bench->peers[0]->is_unplugged = true;
        bench_run(bench, SECONDS(2));
        peer_set(bench->peers[0], "6131-01=00AB0000");
        bench->peers[0]->is_unplugged = false;
        bench_run(bench, SECONDS(2));
        assert_contains(rig_events(bench->rig), "tells another unit without a boot-up");
        assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "000#810A"), is_managed);
        assert_string_equal(rig_sample(bench->rig, "oil/pressure").unit,
                            is_managed ? "psi" : "bar");
        bench_destroy(bench);
    }
}

TEST(a_pending_unit_is_stored_and_is_no_reason_for_a_reset_when_the_gateway_stops)
{
    struct bench *bench = start(OIL(""), "");
    assert_string_equal(bench_write(bench, "oil/unit_code", "11206656"), "ok");
    const struct stored_record *record =
        &memory_storage_record(&bench->rig->storage, "pending-units")->content;
    assert_int_equal(record->size, 6);
    assert_memory_equal(record->data, BAR_IS_IN_FORCE, 6);
    assert_true(engine_stop(bench->rig->engine, bench->rig->now));
    assert_string_equal(wire_take(&bench->rig->wires[PORT_CAN2], "000#"), "");
    bench_destroy(bench);
}

TEST(a_float_that_is_not_a_number_is_invalid)
{
    struct bench *bench = start(OIL("format: float"), "6130-01=7FC00000");
    assert_point(bench, "oil/pressure", "null invalid");
    bench_destroy(bench);
}

TEST(a_reloaded_resolution_reaches_one_that_does_not_tell_its_decimals)
{
    const char *messages = NULL;
    struct bench *bench = bench_create(OIL("") "points: {oil/pressure: {resolution: 0.01}}\n");
    peer_remove(add_wika(bench, PORT_CAN2, 10), 0x6132);
    bench_run(bench, SECONDS(1));
    assert_true(
        rig_reload(bench->rig, OIL("") "points: {oil/pressure: {resolution: 0.001}}\n", &messages));
    bench_run(bench, SECONDS(1));
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

TEST(a_device_type_that_names_no_profile_is_not_a_wrong_identity)
{
    struct bench *bench = start(OIL(""), "1000-00=00000000");
    assert_contains(rig_events(bench->rig), "does not tell its device profile");
    assert_point(bench, "oil/pressure", "4.210 good");
    bench_destroy(bench);
}

static struct bench *start_with_record(unsigned version)
{
    struct bench *bench = bench_create(OIL(""));
    memory_storage_put(&bench->rig->storage, "pending-units", version, BAR_IS_IN_FORCE, 6);
    rig_restart(bench->rig);
    peer_set(add_wika(bench, PORT_CAN2, 10), "6131-01=00AB0000");
    bench_run(bench, SECONDS(1));
    return bench;
}

TEST(a_pending_unit_stored_in_version_1_is_settled_by_one_reset_and_forgotten)
{
    struct bench *bench = start_with_record(1);
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#810A 000#010A");
    assert_int_equal(memory_storage_record(&bench->rig->storage, "pending-units")->content.size, 0);
    bench_destroy(bench);
}

TEST(pending_units_of_an_unknown_version_are_set_aside)
{
    struct bench *bench = start_with_record(2);
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "000#010A");
    assert_true(memory_storage_record(&bench->rig->storage, "pending-units")->was_set_aside);
    bench_destroy(bench);
}

RUN_TESTS(
    cmocka_unit_test(as_delivered_it_gets_a_timer_and_a_heartbeat_by_writes_without_size),
    cmocka_unit_test(the_integer_has_the_devices_unit_and_decimals_read_from_replies_without_size),
    cmocka_unit_test(float_is_mapped_by_the_manuals_procedure_while_pre_operational),
    cmocka_unit_test(a_float_mapping_that_stays_is_never_taken_for_the_integer),
    cmocka_unit_test(gets_sync_when_its_pdo_only_follows_sync),
    cmocka_unit_test(sync_gives_way_to_another_producer_and_takes_over_when_that_stops),
    cmocka_unit_test(sync_gives_way_to_the_own_node_only_on_the_same_identifier),
    cmocka_unit_test(guarding_is_cleared_before_the_heartbeat_is_set),
    cmocka_unit_test(the_heartbeat_is_cleared_before_guarding_is_set),
    cmocka_unit_test(new_decimals_and_unit_count_only_after_the_reset),
    cmocka_unit_test(without_its_decimals_it_works_only_with_a_configured_resolution),
    cmocka_unit_test(chapter_6_calibration_offset_and_autozero),
    cmocka_unit_test(an_action_counts_each_time_but_not_for_zero_and_has_the_settings_read_again),
    cmocka_unit_test(chapter_8_emergencies_are_decoded),
    cmocka_unit_test(stopped_for_lss_it_is_left_stopped),
    cmocka_unit_test(decimals_that_the_float_refutes_make_it_reset_once),
    cmocka_unit_test(refuted_decimals_of_an_unmanaged_one_are_one_fault_and_never_shown),
    cmocka_unit_test(
        at_zero_pressure_it_is_not_reset_and_its_decimals_are_checked_once_the_pressure_rises),
    cmocka_unit_test(wrong_decimals_that_zero_pressure_hid_do_not_scale_the_first_real_value),
    cmocka_unit_test(a_float_that_is_lacking_or_that_no_decimals_explain_is_no_reason_for_a_reset),
    cmocka_unit_test(another_unit_without_a_boot_up_is_not_believed),
    cmocka_unit_test(a_pending_unit_is_stored_and_is_no_reason_for_a_reset_when_the_gateway_stops),
    cmocka_unit_test(a_float_that_is_not_a_number_is_invalid),
    cmocka_unit_test(a_reloaded_resolution_reaches_one_that_does_not_tell_its_decimals),
    cmocka_unit_test(a_device_type_that_names_no_profile_is_not_a_wrong_identity),
    cmocka_unit_test(a_pending_unit_stored_in_version_1_is_settled_by_one_reset_and_forgotten),
    cmocka_unit_test(pending_units_of_an_unknown_version_are_set_aside))
