/* Devices from an EDS or DCF, and mappings that are not as the file says. */
#include "gateway/base/text.h"
#include "tests/unit/devices/bench.h"
#include "tests/unit/support/unit.h"

#define ENTRY(section, name, type, access, value)                                                  \
    "[" section "]\nParameterName=" name "\nDataType=" type "\nAccessType=" access "\n" value "\n"
#define RECORD(section, name) "[" section "]\nParameterName=" name "\nObjectType=9\n"
#define U8 "0x0005"
#define U16 "0x0006"
#define U32 "0x0007"
#define I16 "0x0003"

/* clang-format off */
#define EDS_WITH(first_mapped)                                                                     \
    "[DeviceInfo]\nVendorNumber=0x55\nProductNumber=7\n"                                           \
    ENTRY("1000", "Device type", U32, "ro", "DefaultValue=0x196")                                  \
    RECORD("1800", "TPDO 1")                                                                       \
    ENTRY("1800sub1", "COB-ID", U32, "rw", "DefaultValue=$NODEID+0x180")                           \
    ENTRY("1800sub2", "Type", U8, "rw", "DefaultValue=254")                                        \
    RECORD("1A00", "TPDO 1 mapping")                                                               \
    ENTRY("1A00sub0", "Count", U8, "rw", "DefaultValue=2")                                         \
    ENTRY("1A00sub1", "Entry", U32, "rw", first_mapped)                                            \
    ENTRY("1A00sub2", "Entry", U32, "rw", "DefaultValue=0x60300110")                               \
    RECORD("2010", "Sensors")                                                                      \
    ENTRY("2010sub1", "Temperature", I16, "ro", "")                                                \
    ENTRY("6004", "Position Value", U32, "ro", "")                                                 \
    RECORD("6030", "Speed")                                                                        \
    ENTRY("6030sub1", "Speed (rpm)", I16, "ro", "")
#define EDS EDS_WITH("DefaultValue=0x60040020")
#define OUTPUTS                                                                                    \
    RECORD("1016", "Consumer") ENTRY("1016sub1", "Time", U32, "rw", "")                            \
    RECORD("1400", "RPDO 1")                                                                       \
    ENTRY("1400sub1", "COB-ID", U32, "rw", "DefaultValue=$NODEID+0x200")                           \
    RECORD("1600", "RPDO 1 mapping")                                                               \
    ENTRY("1600sub0", "Count", U8, "ro", "DefaultValue=3")                                         \
    ENTRY("1600sub1", "Entry", U32, "ro", "DefaultValue=0x00050008")                               \
    ENTRY("1600sub2", "Entry", U32, "ro", "DefaultValue=0x21000010")                               \
    ENTRY("1600sub3", "Entry", U32, "ro", "DefaultValue=0x21010108")                               \
    ENTRY("2100", "Lamp", U16, "rww", "DefaultValue=5\nLowLimit=1\nHighLimit=1000")                \
    RECORD("2101", "Rear") ENTRY("2101sub1", "Lamp", U8, "rww", "")
#define DORMANT_TPDO                                                                               \
    RECORD("1801", "TPDO 2")                                                                       \
    ENTRY("1801sub1", "COB-ID", U32, "rw", "DefaultValue=$NODEID+0x80000280")                      \
    RECORD("1A01", "TPDO 2 mapping")                                                               \
    ENTRY("1A01sub0", "Count", U8, "rw", "DefaultValue=1")                                         \
    ENTRY("1A01sub1", "Entry", U32, "rw", "DefaultValue=0x20100110")
/* clang-format on */

#define OUTPUT_OBJECTS                                                                             \
    "1016-01=00000000 1400-01=00000203 1400-02=FF 1600-00=03! 1600-01=00050008! "                  \
    "1600-02=21000010! 1600-03=21010108! 2100-00=0005 2101-01=00"
#define DORMANT_OBJECTS "1801-01=80000283 1801-02=FE 1801-05=0064 1A01-00=01 1A01-01=20100110"

static struct peer *add_encoder(struct bench *bench, enum port_id port, uint8_t node)
{
    return bench_add(bench, port, node,
                     "1000-00=00000196! 1017-00=0000 1018-01=00000055! 1018-02=00000007! "
                     "1800-01=00000183 1800-02=FE 1800-05=0000 1A00-00=02 1A00-01=60040020 "
                     "1A00-02=60300110 1A00-03=00000000 2010-01=FF85! 6004-00=00012345! "
                     "6030-01=FFF6!");
}

static struct bench *start(const char *eds, const char *keys, const char *changes)
{
    struct bench *bench = bench_create(bench_config("eds", eds, keys));
    peer_set(add_encoder(bench, PORT_CAN2, 3), changes);
    bench_run(bench, SECONDS(2));
    return bench;
}

static void assert_values(struct bench *bench)
{
    bench_run(bench, SECONDS(4));
    assert_point(bench, "unit/position_value", "74565 good");
    assert_point(bench, "unit/speed_rpm", "-10 good");
}

TEST(mapped_objects_become_named_points_and_a_matching_mapping_needs_no_write)
{
    struct bench *bench = start(EDS, "", "");
    assert_values(bench);
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#2"),
                        "603#2B171000F4010000 603#2B001805F4010000");
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#400460"), "");
    assert_string_equal(
        catalog_get(bench->rig->config->catalog, rig_point(bench->rig, "unit/speed_rpm"))->label,
        "Speed (rpm)");
    bench_destroy(bench);
}

TEST(another_object_is_polled_and_goes_stale_when_it_is_no_longer_answered)
{
    struct bench *bench = start(
        EDS, "points: {temperature: {object: 0x2010-01, type: i16, resolution: 0.1, poll: 1s}}",
        "");
    bench_clear(bench);
    bench_run(bench, SECONDS(5));
    assert_point(bench, "unit/temperature", "-12.3 good");
    assert_int_equal(wire_count(&bench->sent[PORT_CAN2], "603#40102001"), 5);
    bench->peers[0]->ignores_sdo = true;
    bench_run(bench, SECONDS(3));
    assert_point(bench, "unit/temperature", "-12.3 stale");
    bench->peers[0]->ignores_sdo = false;
    bench_run(bench, SECONDS(3));
    assert_point(bench, "unit/temperature", "-12.3 good");
    bench_destroy(bench);
}

/* Peers answer in no time here, so the timeout is a little short of its 3 s. */
TEST(a_polled_object_stays_good_whenever_one_redundant_line_falls_silent)
{
    char yaml[600];
    text_format(yaml, sizeof yaml,
                "node: {id: 20, mode: redundant}\ncan1: {interface: can0}\n"
                "can2: {interface: can1}\ndevices:\n  unit: {eds: %s, port: can1, node: 3,\n"
                "    points: {temperature: {object: 0x2010-01, type: i16, poll: 1s}}}\n"
                "points: {unit/temperature: {timeout: 2900ms}}\n",
                bench_file(EDS));
    for (monotime_t phase = 0; phase < SECONDS(1); phase += MILLISECONDS(100)) {
        struct bench *bench = bench_create(yaml);
        struct peer *encoder = add_encoder(bench, PORT_CAN1, 3);
        encoder->is_on_both_lines = true;
        bench_run(bench, SECONDS(5) + phase);
        encoder->port = PORT_CAN2;
        encoder->is_on_both_lines = false;
        for (int step = 0; step < 500; step++) {
            bench_run(bench, MILLISECONDS(10));
            assert_point(bench, "unit/temperature", "-123 good");
        }
        bench_destroy(bench);
    }
}

TEST(a_read_only_object_without_a_poll_time_never_freezes)
{
    struct bench *bench = start(EDS, "points: {temperature: {object: 0x2010-01}}", "");
    peer_set(bench->peers[0], "2010-01=0001!");
    bench_run(bench, MILLISECONDS(1100));
    assert_point(bench, "unit/temperature", "1 good");
    bench_destroy(bench);
}

TEST(a_writable_object_takes_its_type_and_limits_from_the_file)
{
    struct bench *bench =
        start(EDS ENTRY("6003", "Preset", U32, "rw", "LowLimit=0\nHighLimit=4095"),
              "points: {preset: {object: 0x6003}}", "6003-00=00000000");
    assert_string_equal(bench_write(bench, "unit/preset", "4096"), "out_of_range");
    assert_string_equal(bench_write(bench, "unit/preset", "4095"), "ok");
    assert_contains(bench_take(bench, PORT_CAN2, "603#2"), "603#23036000FF0F0000");
    bench_destroy(bench);
}

TEST(a_read_only_mapping_in_another_order_and_with_a_dummy_is_decoded_as_it_is)
{
    struct bench *bench =
        start(EDS, "", "1A00-00=03! 1A00-01=60300110! 1A00-02=00050008! 1A00-03=60040020!");
    assert_values(bench);
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#2F001A"), "");
    bench_destroy(bench);
}

TEST(a_mapping_that_lacks_an_object_is_rewritten_in_the_order_of_cia_301)
{
    struct bench *bench = start(EDS, "", "1800-01=40000183 1A00-00=01 1A00-01=20100110");
    assert_values(bench);
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#2"),
                        "603#2B171000F4010000 603#23001801830100C0 603#2F001A0000000000 "
                        "603#23001A0120000460 603#23001A0210013060 603#2F001A0002000000 "
                        "603#2B001805F4010000 603#2300180183010040");
    bench_destroy(bench);
}

TEST(what_a_read_only_mapping_lacks_is_read_by_sdo)
{
    struct bench *bench = start(EDS, "", "1A00-00=01! 1A00-01=60300110! 1A00-02=00000000!");
    assert_contains(rig_events(bench->rig), "keeps another mapping for TPDO 1");
    assert_values(bench);
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#403060"), "");
    bench_destroy(bench);
}

TEST(a_mapping_that_is_taken_only_in_part_is_put_back)
{
    struct bench *bench = start(EDS, "", "1A00-00=01 1A00-01=20100110 1A00-02=00000000!");
    assert_int_equal(peer_get(bench->peers[0], 0x1A00, 0), 1);
    assert_int_equal(peer_get(bench->peers[0], 0x1A00, 1), 0x20100110);
    assert_values(bench);
    bench_destroy(bench);
}

TEST(a_manual_mapping_wins_over_the_file_and_the_device)
{
    struct bench *bench =
        start(EDS, "tpdos: {1: {map: [speed_rpm, 0x00050008, position_value]}}", "");
    assert_int_equal(peer_get(bench->peers[0], 0x1A00, 1), 0x60300110);
    assert_int_equal(peer_get(bench->peers[0], 0x1A00, 2), 0x00050008);
    assert_values(bench);
    bench_destroy(bench);
}

TEST(a_fixed_pdo_is_neither_read_nor_written)
{
    struct bench *bench =
        start(EDS, "tpdos: {1: {fixed: true, map: [speed_rpm], event_timer: 100ms}}", "");
    rig_receive(bench->rig, PORT_CAN2, "183#0200");
    assert_point(bench, "unit/speed_rpm", "2 good");
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#40001"), "");
    bench_destroy(bench);
}

TEST(a_device_without_pdo_objects_is_decoded_as_the_file_says)
{
    struct bench *bench = bench_create(bench_config("eds", EDS, ""));
    struct peer *encoder = add_encoder(bench, PORT_CAN2, 3);
    peer_remove(encoder, 0x1800);
    peer_remove(encoder, 0x1A00);
    bench_run(bench, SECONDS(1));
    rig_receive(bench->rig, PORT_CAN2, "183#01000000FEFF");
    assert_point(bench, "unit/speed_rpm", "-2 good");
    bench_destroy(bench);
}

TEST(an_event_pdo_without_a_timer_is_backed_by_sdo_so_that_it_cannot_freeze)
{
    struct bench *bench = start(EDS, "", "1800-05=0000!");
    assert_values(bench);
    peer_set(bench->peers[0], "6030-01=0003!");
    bench_run(bench, MILLISECONDS(1100));
    assert_point(bench, "unit/speed_rpm", "3 good");
    bench_destroy(bench);
}

TEST(a_pdo_that_the_file_has_switched_off_stays_off_until_it_is_asked_for)
{
    struct bench *bench = start(EDS DORMANT_TPDO, "", DORMANT_OBJECTS);
    assert_point(bench, "unit/temperature", "null none");
    assert_int_equal(peer_get(bench->peers[0], 0x1801, 1), 0x80000283);
    bench_destroy(bench);

    bench = start(EDS DORMANT_TPDO, "tpdos: {2: on}", DORMANT_OBJECTS);
    assert_point(bench, "unit/temperature", "-123 good");
    assert_int_equal(peer_get(bench->peers[0], 0x1801, 1), 0x283);
    bench_destroy(bench);
}

TEST(two_devices_that_turn_out_to_share_a_cob_id_are_both_read_by_sdo)
{
    struct bench *bench = bench_create(bench_config(
        "eds", EDS,
        "}\n  oil: {port: can2, node: 4, points: {speed: {object: 0x6030-01, type: i16}},"
        " tpdos: {1: {map: speed}}"));
    add_encoder(bench, PORT_CAN2, 3);
    peer_set(add_encoder(bench, PORT_CAN2, 4), "6030-01=0009!");
    assert_values(bench);
    assert_contains(rig_events(bench->rig), "sends TPDO 1 on COB-ID 0x183, as");
    assert_point(bench, "oil/speed", "9 good");
    bench_destroy(bench);
}

TEST(another_product_than_the_files_is_left_alone_unless_any_is_allowed)
{
    struct bench *bench = start(EDS, "", "1018-02=00000008!");
    assert_point(bench, "unit/state", "2 good");
    bench_destroy(bench);
    bench = start(EDS, "identity: {product: any}", "1018-02=00000008!");
    assert_point(bench, "unit/state", "5 good");
    bench_destroy(bench);
}

TEST(outputs_are_silent_until_written_and_fall_back_to_the_files_defaults)
{
    struct bench *bench = start(EDS OUTPUTS, "", OUTPUT_OBJECTS);
    assert_string_equal(bench_take(bench, PORT_CAN2, "203#"), "");
    assert_int_equal(peer_get(bench->peers[0], 0x1016, 1), 0x001405DC);
    assert_string_equal(bench_write(bench, "unit/lamp", "1001"), "out_of_range");
    assert_string_equal(bench_write(bench, "unit/rear_lamp", "255"), "ok");
    assert_string_equal(bench_take(bench, PORT_CAN2, "203#"), "203#000500FF");
    bench_run(bench, MILLISECONDS(2900));
    bench_clear(bench);
    bench_run(bench, MILLISECONDS(200));
    assert_string_equal(bench_take(bench, PORT_CAN2, "203#"), "203#00050000");
    bench_destroy(bench);
}

TEST(an_rpdo_in_xdinets_range_is_a_warning_and_its_objects_are_written_by_sdo)
{
    char yaml[400];
    text_format(yaml, sizeof yaml, BENCH_CONFIG("  unit: {eds: %s, node: 3}\n"),
                bench_file(EDS OUTPUTS));
    assert_contains(config_messages(yaml), "warning: RPDO 1 of unit has COB-ID 0x203");
    struct bench *bench = bench_create(yaml);
    peer_set(add_encoder(bench, PORT_CAN1, 3), OUTPUT_OBJECTS);
    bench_run(bench, SECONDS(1));
    assert_string_equal(bench_write(bench, "unit/lamp", "9"), "ok");
    assert_int_equal(peer_get(bench->peers[0], 0x2100, 0), 9);
    assert_string_equal(bench_take(bench, PORT_CAN1, "203#"), "");
    bench_destroy(bench);
}

#define DCF                                                                                        \
    EDS_WITH("DefaultValue=0x60040020\nParameterValue=0x20100110")                                 \
    ENTRY("1017", "Heartbeat", U16, "rw", "ParameterValue=200")                                    \
    ENTRY("1800sub5", "Timer", U16, "rw", "ParameterValue=50")                                     \
    RECORD("1010", "Store")                                                                        \
    ENTRY("1010sub1", "All", U32, "rw", "ParameterValue=1")                                        \
    ENTRY("2200", "Tag", "0x0009", "rw", "ParameterValue=AFT")                                     \
    ENTRY("6001", "Steps", U32, "rw", "DefaultValue=1\nParameterValue=4096")                       \
    ENTRY("6002", "Range", U32, "rw", "DefaultValue=1")

TEST(a_dcfs_values_are_downloaded_while_the_device_is_pre_operational)
{
    struct bench *bench = start(DCF, "", "2200-00=000000 6001-00=00000001");
    assert_contains(bench_take(bench, PORT_CAN2, "000#"), "000#8003 000#0103");
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#2"),
                        "603#2B171000C8000000 603#2700220041465400 603#2301600000100000 "
                        "603#2300180183010080 603#2F001A0000000000 603#23001A0110011020 "
                        "603#23001A0210013060 603#2F001A0002000000 603#2B00180532000000 "
                        "603#2300180183010000");
    assert_point(bench, "unit/temperature", "-123 good");
    bench_destroy(bench);
}

TEST(a_dcf_is_not_downloaded_to_an_unmanaged_device)
{
    struct bench *bench = start(DCF, "manage: false", "");
    assert_string_equal(bench_take(bench, PORT_CAN2, "603#2"), "");
    assert_string_equal(bench_take(bench, PORT_CAN2, "000#"), "");
    bench_destroy(bench);
}

TEST(a_dcf_can_ask_for_guarding)
{
    struct bench *bench = start(EDS ENTRY("100C", "Guard time", U16, "rw", "ParameterValue=300")
                                    ENTRY("100D", "Factor", U8, "rw", "ParameterValue=5"),
                                "", "100C-00=0000 100D-00=00");
    assert_int_equal(peer_get(bench->peers[0], 0x100C, 0), 300);
    assert_int_equal(peer_get(bench->peers[0], 0x100D, 0), 5);
    assert_contains(bench_take(bench, PORT_CAN2, "703#"), "703#R1");
    bench_destroy(bench);
}

TEST(a_flaw_is_an_error_with_its_line_only_in_an_entry_that_is_used)
{
    const char *messages = config_messages(
        bench_config("eds", EDS ENTRY("2300", "Odd", U8, "rw", "DefaultValue=x"), ""));
    assert_contains(messages, "warning");
    assert_int_equal(strchr(messages, '\n')[1], '\0');
    messages = config_messages(bench_config("eds", EDS_WITH("DefaultValue=0x60040050"), ""));
    assert_contains(messages, ":30:1: the mapping at 0x1A00-01 ends past the 64 bits");
    assert_string_equal(config_messages(bench_config("eds", EDS_WITH("DefaultValue=0x60040050"),
                                                     "tpdos: {1: off}")),
                        "");
}

RUN_TESTS(
    cmocka_unit_test(mapped_objects_become_named_points_and_a_matching_mapping_needs_no_write),
    cmocka_unit_test(another_object_is_polled_and_goes_stale_when_it_is_no_longer_answered),
    cmocka_unit_test(a_polled_object_stays_good_whenever_one_redundant_line_falls_silent),
    cmocka_unit_test(a_read_only_object_without_a_poll_time_never_freezes),
    cmocka_unit_test(a_writable_object_takes_its_type_and_limits_from_the_file),
    cmocka_unit_test(a_read_only_mapping_in_another_order_and_with_a_dummy_is_decoded_as_it_is),
    cmocka_unit_test(a_mapping_that_lacks_an_object_is_rewritten_in_the_order_of_cia_301),
    cmocka_unit_test(what_a_read_only_mapping_lacks_is_read_by_sdo),
    cmocka_unit_test(a_mapping_that_is_taken_only_in_part_is_put_back),
    cmocka_unit_test(a_manual_mapping_wins_over_the_file_and_the_device),
    cmocka_unit_test(a_fixed_pdo_is_neither_read_nor_written),
    cmocka_unit_test(a_device_without_pdo_objects_is_decoded_as_the_file_says),
    cmocka_unit_test(an_event_pdo_without_a_timer_is_backed_by_sdo_so_that_it_cannot_freeze),
    cmocka_unit_test(a_pdo_that_the_file_has_switched_off_stays_off_until_it_is_asked_for),
    cmocka_unit_test(two_devices_that_turn_out_to_share_a_cob_id_are_both_read_by_sdo),
    cmocka_unit_test(another_product_than_the_files_is_left_alone_unless_any_is_allowed),
    cmocka_unit_test(outputs_are_silent_until_written_and_fall_back_to_the_files_defaults),
    cmocka_unit_test(an_rpdo_in_xdinets_range_is_a_warning_and_its_objects_are_written_by_sdo),
    cmocka_unit_test(a_dcfs_values_are_downloaded_while_the_device_is_pre_operational),
    cmocka_unit_test(a_dcf_is_not_downloaded_to_an_unmanaged_device),
    cmocka_unit_test(a_dcf_can_ask_for_guarding),
    cmocka_unit_test(a_flaw_is_an_error_with_its_line_only_in_an_entry_that_is_used))
