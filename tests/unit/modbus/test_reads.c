#include "tests/unit/modbus/plc.h"

#include "gateway/base/text.h"

#define RPM_410 "205#058130029A010000"

/* Registers 0 to 7 hold the same point as i16, u16, i32, u32 and f32. */
#define EVERY_TYPE(point)                                                                          \
    "  registers:\n"                                                                               \
    "    - {address: 0, point: " point ", type: i16}\n"                                            \
    "    - {address: 1, point: " point ", type: u16}\n"                                            \
    "    - {address: 2, point: " point ", type: i32}\n"                                            \
    "    - {address: 4, point: " point ", type: u32}\n"                                            \
    "    - {address: 6, point: " point ", type: f32}\n"                                            \
    "  coils:\n"                                                                                   \
    "    - {address: 0, point: " point "}\n"                                                       \
    "    - {address: 1, point: " point ", field: quality}\n"
#define READ_EVERY_TYPE "03 0000 0008"
#define READ_COILS "01 0000 0002"
#define ALL_INVALID "03 10 7FFF FFFF 7FFFFFFF FFFFFFFF 7FC00000"
#define ALL_410 "03 10 019A 019A 0000019A 0000019A 42240000"

static void receive(const struct plc *plc, const char *frame)
{
    rig_receive(plc->rig, PORT_CAN1, frame);
}

TEST(the_register_of_a_value_is_its_index)
{
    struct plc *plc = plc_start("modbus: {}");
    receive(plc, RPM_410);
    rig_advance(plc->rig, MILLISECONDS(1250));
    assert_answer(plc, "03 3081 0001", "03 02 019A");
    assert_answer(plc, "04 3081 0001", "04 02 019A");
    assert_answer(plc, "03 4081 0001", "03 02 0001");
    assert_answer(plc, "03 5081 0001", "03 02 000C");
    plc_destroy(plc);
}

TEST(set_points_palettes_and_bands_have_their_blocks)
{
    struct plc *plc = plc_start("modbus: {}");
    receive(plc, "205#05813007F4010000");
    receive(plc, "205#0501350302000000");
    receive(plc, "205#0581301011000000");
    receive(plc, "205#05813029FEFF0000");
    receive(plc, "205#0507392922000000");
    assert_answer(plc, "03 7081 0001", "03 02 01F4");
    assert_answer(plc, "03 8081 0001", "03 02 0001");
    assert_answer(plc, "03 9081 0001", "03 02 0000");
    assert_answer(plc, "03 6501 0001", "03 02 0002");
    assert_answer(plc, "03 A408 0008", "03 10 0011 7FFF 7FFF 7FFF 7FFF 7FFF 7FFF FFFE");
    assert_answer(plc, "03 E83F 0001", "03 02 0022");
    plc_destroy(plc);
}

TEST(a_dimmer_setting_at_sub_index_7_is_no_set_point)
{
    struct plc *plc = plc_start("modbus: {}");
    receive(plc, "205#0501350714000000");
    assert_string_equal(rig_read(plc->rig, "dimmer/1/shift_low"), "20 good");
    assert_answer(plc, "03 7501 0001", "03 02 7FFF");
    assert_answer(plc, "03 8501 0001", "03 02 0000");
    plc_destroy(plc);
}

TEST(reserved_indexes_read_as_never_received)
{
    struct plc *plc = plc_start("modbus: {}");
    receive(plc, RPM_410);
    assert_answer(plc, "03 307F 0004", "03 08 7FFF 7FFF 019A 7FFF");
    assert_answer(plc, "03 407F 0004", "03 08 0000 0000 0001 0000");
    assert_answer(plc, "03 507F 0004", "03 08 FFFF FFFF 0000 FFFF");
    assert_answer(plc, "03 3FFF 0002", "03 04 7FFF 0000");
    assert_int_equal(strlen(plc_ask(plc, "03 3000 007D")), 2 * (2 + 250));
    plc_destroy(plc);
}

TEST(an_address_outside_the_map_is_refused_and_never_reads_0)
{
    struct plc *plc = plc_start("modbus: {registers: [{address: 10, point: azimuth/1/actual},\n"
                                "                     {address: 12, point: azimuth/2/actual}]}");
    assert_answer(plc, "03 0009 0005", "03 0A 0000 7FFF 0000 7FFF 0000");
    assert_answer(plc, "03 000B 0001", "03 02 0000");
    const char *const outside[] = {"03 0000 000A", "03 000D 0001", "03 2FFF 0002", "03 E83F 0002",
                                   "03 EFFF 0002", "03 F000 0008", "03 F0FF 0002", "03 F17F 0002",
                                   "03 F300 0001", "03 FFFF 0002"};
    for (size_t i = 0; i < sizeof outside / sizeof outside[0]; i++) {
        assert_answer(plc, outside[i], "83 02");
    }
    assert_answer(plc, "01 0000 0001", "81 02");
    plc_destroy(plc);
}

TEST(a_stale_or_missing_value_reads_as_the_marker_of_every_type)
{
    struct plc *plc = plc_start("modbus:\n" EVERY_TYPE("propeller_rpm/1/actual"));
    assert_answer(plc, READ_EVERY_TYPE, ALL_INVALID);
    assert_answer(plc, READ_COILS, "01 01 00");
    receive(plc, RPM_410);
    rig_advance(plc->rig, SECONDS(3) - 1);
    assert_answer(plc, READ_EVERY_TYPE, ALL_410);
    assert_answer(plc, READ_COILS, "01 01 03");
    plc->rig->now += 1; /* and the CAN thread does not get to run */
    plc_send(plc, READ_EVERY_TYPE);
    assert_bytes(plc_take(plc), ALL_INVALID);
    assert_answer(plc, READ_COILS, "01 01 00");
    assert_answer(plc, "03 4081 0001", "03 02 0002");
    plc_destroy(plc);
}

TEST(a_marker_never_becomes_a_number_in_any_type_or_mode)
{
    const char *const modes[] = {"invalid", "hold", "exception"};
    for (size_t i = 0; i < 3; i++) {
        char yaml[1000];
        text_format(yaml, sizeof yaml, "modbus:\n  on_stale: %s\n" EVERY_TYPE("azimuth/1/actual"),
                    modes[i]);
        struct plc *plc = plc_start(yaml);
        receive(plc, "205#05013002FF7F0000");
        assert_answer(plc, READ_EVERY_TYPE, ALL_INVALID);
        assert_answer(plc, READ_COILS, "01 01 00");
        receive(plc, "205#05013002FE7F0000");
        assert_answer(plc, READ_EVERY_TYPE, "03 10 7FFE FFFE 7FFFFFFE FFFFFFFE 7FC00000");
        receive(plc, "205#0501300200800000");
        assert_answer(plc, READ_EVERY_TYPE, "03 10 8000 FFFF 80000000 FFFFFFFF 7FC00000");
        assert_answer(plc, "03 4001 0001", "03 02 0005");
        plc_destroy(plc);
    }
}

TEST(hold_shows_the_last_good_value_and_nothing_else)
{
    struct plc *plc = plc_start("modbus:\n  on_stale: hold\n" EVERY_TYPE("propeller_rpm/1/actual"));
    assert_answer(plc, READ_EVERY_TYPE, ALL_INVALID);
    receive(plc, RPM_410);
    rig_advance(plc->rig, SECONDS(4));
    assert_answer(plc, READ_EVERY_TYPE, ALL_410);
    assert_answer(plc, READ_COILS, "01 01 01");
    assert_answer(plc, "03 4081 0001", "03 02 0002");
    receive(plc, "205#05813002FF7F0000");
    rig_advance(plc->rig, SECONDS(4));
    assert_answer(plc, READ_EVERY_TYPE, ALL_INVALID);
    plc_destroy(plc);
}

TEST(exception_refuses_a_lost_value_but_not_its_quality_or_a_reserved_index)
{
    struct plc *plc =
        plc_start("modbus:\n  on_stale: exception\n" EVERY_TYPE("propeller_rpm/1/actual"));
    assert_answer(plc, "03 3081 0001", "83 0B");
    receive(plc, RPM_410);
    assert_answer(plc, "03 3080 0002", "03 04 7FFF 019A");
    rig_advance(plc->rig, SECONDS(3));
    assert_answer(plc, "03 0007 0001", "83 0B");
    assert_answer(plc, READ_COILS, "81 0B");
    assert_answer(plc, "01 0001 0001", "01 01 00");
    assert_answer(plc, "03 4081 0001", "03 02 0002");
    assert_answer(plc, "03 5081 0001", "03 02 001E");
    assert_int_equal(rig_metric(plc->rig, "xdigate_modbus_exceptions_total", "code=\"0B\""), 3);
    plc_destroy(plc);
}

TEST(a_negative_value_does_not_wrap_or_clamp_in_an_unsigned_register)
{
    struct plc *plc = plc_start("modbus:\n" EVERY_TYPE("azimuth/1/actual"));
    receive(plc, "205#0501300283FF0000");
    assert_answer(plc, READ_EVERY_TYPE, "03 10 FF83 FFFF FFFFFF83 FFFFFFFF C1480000");
    plc_destroy(plc);
}

TEST(a_quality_tells_when_the_value_does_not_fit_its_register)
{
    struct plc *plc = plc_start("modbus:\n  registers:\n"
                                "    - {address: 0, point: dimmer/1/sequence, field: quality}\n"
                                "    - {address: 1, point: dimmer/1/sequence, type: i16}\n"
                                "    - {address: 2, point: dimmer/1/sequence, field: quality}\n"
                                "    - {address: 3, point: dimmer/1/sequence, type: u32}\n"
                                "    - {address: 5, point: dimmer/1/sequence, field: quality}\n");
    receive(plc, "205#0501350405000100");
    assert_answer(plc, "03 0000 0006", "03 0C 0004 7FFE 0004 00010005 0001");
    plc_destroy(plc);
}

TEST(a_dimmers_own_marker_does_not_read_as_255)
{
    struct plc *plc = plc_start("modbus:\n" EVERY_TYPE("dimmer/1/level"));
    assert_answer(plc, "03 3501 0001", "03 02 7FFF");
    receive(plc, "205#05013502FF000000");
    assert_answer(plc, READ_EVERY_TYPE, ALL_INVALID);
    receive(plc, "205#0501350265000000");
    assert_answer(plc, "03 3501 0001", "03 02 7FFE");
    receive(plc, "205#0501350303000000");
    assert_answer(plc, "03 6501 0001", "03 02 7FFF");
    plc_destroy(plc);
}

TEST(flags_keep_all_sixteen_bits)
{
    struct plc *plc = plc_start("modbus: {registers: [{address: 0, point: flags/1/value}]}");
    assert_answer(plc, "03 3541 0001", "03 02 FFFF");
    receive(plc, "205#0541350201800000");
    assert_answer(plc, "03 3541 0001", "03 02 8001");
    assert_answer(plc, "03 4541 0001", "03 02 0001");
    assert_answer(plc, "03 0000 0001", "03 02 8001");
    plc_destroy(plc);
}

TEST(the_four_orders_place_the_bytes)
{
    struct plc *plc =
        plc_start("modbus:\n  registers:\n"
                  "    - {address: 0, point: dimmer/1/sequence, type: u32, order: abcd}\n"
                  "    - {address: 2, point: dimmer/1/sequence, type: u32, order: cdab}\n"
                  "    - {address: 4, point: dimmer/1/sequence, type: u32, order: badc}\n"
                  "    - {address: 6, point: dimmer/1/sequence, type: u32, order: dcba}\n"
                  "    - {address: 8, point: propeller_rpm/1/actual, order: cdab}\n"
                  "    - {address: 9, point: propeller_rpm/1/actual, order: dcba}\n");
    receive(plc, "205#05013504DDCCBBAA");
    receive(plc, RPM_410);
    assert_answer(plc, "03 0000 000A", "03 14 AABBCCDD CCDDAABB BBAADDCC DDCCBBAA 019A 9A01");
    assert_answer(plc, "03 0001 0002", "03 04 CCDD CCDD");
    plc_destroy(plc);
}

TEST(an_age_stops_at_the_top_of_its_register)
{
    struct plc *plc = plc_start("modbus:\n  registers:\n"
                                "    - {address: 0, point: dimmer/1/level, field: age}\n"
                                "    - {address: 1, point: dimmer/1/level, field: age, type: i16}\n"
                                "    - {address: 2, point: dimmer/1/level, field: age, type: f32}\n"
                                "    - {address: 4, point: dimmer/1/level, field: quality, "
                                "type: f32}\n");
    receive(plc, "205#0501350232000000");
    plc->rig->now += MILLISECONDS(2500);
    assert_answer(plc, "03 0000 0006", "03 0C 0019 0019 40200000 3F800000");
    plc->rig->now += SECONDS(7000);
    assert_answer(plc, "03 0000 0002", "03 04 FFFF 7FFF");
    plc_destroy(plc);
}

TEST(discrete_inputs_can_have_a_table_of_their_own)
{
    struct plc *plc = plc_start("modbus:\n"
                                "  coils: [{address: 0, point: azimuth/1/actual_shown}]\n"
                                "  discrete_inputs: [{address: 9, point: azimuth/1/actual_shown},\n"
                                "                    {address: 0xFFFF, point: flags/1/value}]\n");
    receive(plc, "205#0501300901000000");
    receive(plc, "205#0541350200010000");
    assert_answer(plc, "02 0000 000A", "02 02 00 02");
    assert_answer(plc, "01 0000 000A", "01 02 01 00");
    assert_answer(plc, "02 FFFF 0001", "02 01 01");
    assert_int_equal(strlen(plc_ask(plc, "02 0000 07D0")), 2 * (2 + 250));
    plc_destroy(plc);
}

TEST(the_status_block_shows_the_gateway_and_its_nodes)
{
    struct plc *plc = plc_start("modbus: {}");
    struct exchange *exchange = plc->rig->exchange;
    rig_advance(plc->rig, SECONDS(1));
    exchange->report.ticks = 0x12345;
    exchange->report.mqtt_connected = true;
    nodes_put(exchange->nodes, PORT_CAN1, 6, &(struct node_record){.state = NODE_OPERATIONAL});
    nodes_put(exchange->nodes, PORT_CAN2, 127, &(struct node_record){.state = NODE_MISSING});
    assert_answer(plc, "03 F000 0007", "03 0E 0001 2345 0005 0001 0000 0001 0001");
    assert_answer(plc, "03 F105 0002", "03 04 0000 0005");
    assert_answer(plc, "03 F27F 0001", "03 02 0001");
    plc_destroy(plc);
}

TEST(identifies_itself_as_a_stream_or_by_object)
{
    struct plc *plc = plc_start("modbus: {}");
    assert_contains(plc_ask(plc, "2B 0E 01 00"), "2B0E0181000003000778646967617465");
    assert_contains(plc_ask(plc, "2B 0E 03 80"), "2B0E0381000003");
    assert_answer(plc, "2B 0E 04 01", "2B 0E 04 81 00 00 01 01 07 78646967617465");
    assert_answer(plc, "2B 0E 04 03", "AB 02");
    assert_answer(plc, "2B 0E 05 00", "AB 03");
    assert_answer(plc, "2B 0D 01 00", "AB 01");
    plc_destroy(plc);
}

RUN_TESTS(cmocka_unit_test(the_register_of_a_value_is_its_index),
          cmocka_unit_test(set_points_palettes_and_bands_have_their_blocks),
          cmocka_unit_test(a_dimmer_setting_at_sub_index_7_is_no_set_point),
          cmocka_unit_test(reserved_indexes_read_as_never_received),
          cmocka_unit_test(an_address_outside_the_map_is_refused_and_never_reads_0),
          cmocka_unit_test(a_stale_or_missing_value_reads_as_the_marker_of_every_type),
          cmocka_unit_test(a_marker_never_becomes_a_number_in_any_type_or_mode),
          cmocka_unit_test(hold_shows_the_last_good_value_and_nothing_else),
          cmocka_unit_test(exception_refuses_a_lost_value_but_not_its_quality_or_a_reserved_index),
          cmocka_unit_test(a_negative_value_does_not_wrap_or_clamp_in_an_unsigned_register),
          cmocka_unit_test(a_quality_tells_when_the_value_does_not_fit_its_register),
          cmocka_unit_test(a_dimmers_own_marker_does_not_read_as_255),
          cmocka_unit_test(flags_keep_all_sixteen_bits),
          cmocka_unit_test(the_four_orders_place_the_bytes),
          cmocka_unit_test(an_age_stops_at_the_top_of_its_register),
          cmocka_unit_test(discrete_inputs_can_have_a_table_of_their_own),
          cmocka_unit_test(the_status_block_shows_the_gateway_and_its_nodes),
          cmocka_unit_test(identifies_itself_as_a_stream_or_by_object))
