#include "tests/unit/modbus/plc.h"

#include "gateway/base/buffer.h"

#define MAP                                                                                        \
    "modbus:\n"                                                                                    \
    "  writable: [azimuth/#, dimmer/#, flags/#]\n"                                                 \
    "  registers:\n"                                                                               \
    "    - {address: 0, point: azimuth/1/setpoint}\n"                                              \
    "    - {address: 1, point: dimmer/1/level}\n"                                                  \
    "    - {address: 2, point: azimuth/2/setpoint, type: f32, order: cdab}\n"                      \
    "    - {address: 4, point: azimuth/3/setpoint, type: i32, order: dcba}\n"                      \
    "    - {address: 6, point: azimuth/4/setpoint, type: u16}\n"                                   \
    "    - {address: 8, point: flags/1/value}\n"                                                   \
    "    - {address: 9, point: flags/1/value, field: quality}\n"                                   \
    "  coils:\n"                                                                                   \
    "    - {address: 0, point: azimuth/1/actual_shown}\n"                                          \
    "    - {address: 1, point: azimuth/1/setpoint_shown}\n"                                        \
    "    - {address: 2, point: flags/1/value}\n"

TEST(every_type_goes_out_as_the_bus_integer)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "10 0000 0007 0E FF83 0037 0000 4224 FEFFFFFF 0100", "10 0000 0007");
    assert_sent(plc, "214#1401300783FF0000 214#1401350237000000 214#140230079A010000 "
                     "214#14033007FEFF0000 214#1404300700010000");
    assert_answer(plc, "06 3005 019A", "06 3005 019A");
    assert_sent(plc, "214#140530029A010000");
    plc_destroy(plc);
}

TEST(nan_and_the_invalid_marker_go_out_as_invalid)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "10 0002 0002 04 0000 7FC0", "10 0002 0002");
    assert_answer(plc, "06 0000 7FFF", "06 0000 7FFF");
    assert_sent(plc, "214#14023007FF7F0000 214#14013007FF7F0000");
    plc_destroy(plc);
}

TEST(a_value_that_does_not_fit_the_point_is_refused_with_all_beside_it)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "10 0000 0002 04 0001 0065", "90 03");
    assert_answer(plc, "06 0001 0137", "86 03");
    assert_answer(plc, "06 0006 FF83", "86 03");
    assert_answer(plc, "06 0000 7FFE", "86 03");
    assert_answer(plc, "10 0004 0002 04 01000100", "90 03");
    assert_answer(plc, "10 0002 0002 04 0000 7F80", "90 03");
    assert_answer(plc, "10 0002 0002 04 FFFF 7F7F", "90 03");
    assert_answer(plc, "05 0002 FF00", "85 03");
    assert_sent(plc, "");
    plc_destroy(plc);
}

TEST(only_whole_writable_values_can_be_written)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "06 0002 0000", "86 02");
    assert_answer(plc, "06 0003 0000", "86 02");
    assert_answer(plc, "10 0001 0002 04 0001 0000", "90 02");
    assert_answer(plc, "10 0003 0002 04 0000 0000", "90 02");
    assert_answer(plc, "16 0002 0000 0000", "96 02");
    assert_answer(plc, "10 0006 0003 06 0001 0001 0001", "90 02"); /* a gap */
    assert_answer(plc, "10 0008 0002 04 0001 0001", "90 02");      /* a quality */
    assert_answer(plc, "10 3000 0002 04 0001 0001", "90 02");      /* a header */
    assert_answer(plc, "06 3081 0001", "86 02");                   /* not listed */
    assert_answer(plc, "06 F001 0001", "86 02");
    assert_answer(plc, "0F 0001 0003 01 00", "8F 02");
    assert_sent(plc, "");
    plc_destroy(plc);
}

TEST(a_client_outside_allow_write_can_only_read)
{
    struct plc *plc = plc_start(MAP);
    plc->session.caller.may_write = false;
    assert_answer(plc, "06 0001 0037", "86 02");
    assert_answer(plc, "05 0000 FF00", "85 02");
    assert_answer(plc, "17 0001 0001 0001 0001 02 0037", "97 02");
    assert_answer(plc, "03 0001 0001", "03 02 7FFF");
    assert_sent(plc, "");
    plc_destroy(plc);
}

TEST(the_write_paths_errors_have_their_exceptions)
{
    struct plc *plc = plc_start(MAP);
    rig_receive(plc->rig, PORT_CAN1, "205#050130079A010000");
    assert_answer(plc, "06 0000 0001", "86 06");
    rig_set_line(plc->rig, PORT_CAN1, PORT_DOWN);
    assert_answer(plc, "06 0001 0001", "86 0A");
    mailbox_close(plc->rig->exchange->requests);
    assert_answer(plc, "06 0001 0001", "86 06");
    plc_destroy(plc);
}

TEST(a_write_that_has_waited_too_long_for_the_can_thread_never_goes_out)
{
    struct plc *plc = plc_start(MAP);
    plc_send(plc, "06 0001 0037");
    rig_advance(plc->rig, SECONDS(4));
    plc_settle(plc);
    assert_memory_equal(plc_take(plc), "86", 2);
    assert_sent(plc, "");
    plc_destroy(plc);
}

TEST(writes_that_may_have_waited_through_a_stall_are_refused_and_reads_are_not)
{
    struct plc *plc = plc_start(MAP);
    responder_begin_turn(plc->responder, plc->rig->now);
    rig_advance(plc->rig, SECONDS(3));
    assert_answer(plc, "06 0001 0037", "06 0001 0037");
    assert_sent(plc, "214#1401350237000000");

    rig_advance(plc->rig, SECONDS(1));
    assert_answer(plc, "06 0001 0038", "86 0B");
    responder_begin_turn(plc->responder, plc->rig->now);
    assert_answer(plc, "06 0001 0039", "86 0B");
    assert_answer(plc, "03 0001 0001", "03 02 0037");
    rig_advance(plc->rig, MILLISECONDS(500));
    assert_answer(plc, "06 0001 003A", "06 0001 003A");
    assert_sent(plc, "214#140135023A000000");
    plc_destroy(plc);
}

TEST(lengths_that_disagree_with_the_function_change_nothing)
{
    struct plc *plc = plc_start(MAP);
    const char *const cases[][2] = {
        {"03", "83 03"},
        {"03 0000 0000", "83 03"},
        {"03 3000 007E", "83 03"},
        {"01 0000 07D1", "81 03"},
        {"03 0000 0001 00", "83 03"},
        {"06 0001 00", "86 03"},
        {"06 0001 0037 00", "86 03"},
        {"05 0000 0001", "85 03"},
        {"10 0000 0002 04 0001", "90 03"},
        {"10 0000 0002 02 0001", "90 03"},
        {"10 0000 0001 04 0001 0001", "90 03"},
        {"10 0000 0000 00", "90 03"},
        {"0F 0000 0002 02 01 00", "8F 03"},
        {"16 0008 0000", "96 03"},
        {"17 0000 0000 0001 0001 02 0001", "97 03"},
        {"17 0000 0001 0001 0001 04 0001", "97 03"},
        {"2B 0E 01", "AB 03"},
        {"00", "80 01"},
        {"07", "87 01"},
        {"08 0000 1234", "88 01"},
        {"11", "91 01"},
        {"83 02", "83 01"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_answer(plc, cases[i][0], cases[i][1]);
    }
    assert_sent(plc, "");
    plc_destroy(plc);
}

TEST(coils_are_written_one_or_many)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "0F 0000 0002 01 02", "0F 0000 0002");
    assert_sent(plc, "214#1401300900000000 214#1401300A01000000");
    rig_advance(plc->rig, MILLISECONDS(20));
    assert_answer(plc, "05 0000 FF00", "05 0000 FF00");
    assert_answer(plc, "05 0001 0000", "05 0001 0000");
    assert_sent(plc, "214#1401300901000000 214#1401300A00000000");
    plc_destroy(plc);
}

TEST(a_mask_write_never_starts_from_a_marker)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "16 0008 FFFE 0001", "96 0B");
    assert_sent(plc, "");
    assert_answer(plc, "16 0008 0000 0101", "16 0008 0000 0101");
    assert_sent(plc, "214#1441350201010000");
    plc_destroy(plc);
}

TEST(mask_writes_closer_than_the_spacing_of_frames_lose_no_bit)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "06 0008 0000", "06 0008 0000");
    assert_answer(plc, "16 0008 FFFE 0001", "16 0008 FFFE 0001");
    assert_answer(plc, "16 3541 FFFD 0002", "16 3541 FFFD 0002");
    rig_advance(plc->rig, MILLISECONDS(20));
    assert_sent(plc, "214#1441350200000000 214#1441350203000000");

    rig_advance(plc->rig, MILLISECONDS(20));
    rig_receive(plc->rig, PORT_CAN1, "205#0541350200800000");
    assert_answer(plc, "16 0008 FFFB 0004", "16 0008 FFFB 0004");
    assert_sent(plc, "214#1441350204800000");
    plc_destroy(plc);
}

TEST(mask_writes_of_several_clients_at_once_lose_no_bit)
{
    struct plc *plc = plc_start(MAP);
    struct plc *second = plc_join(plc);
    struct plc *third = plc_join(plc);
    rig_receive(plc->rig, PORT_CAN1, "205#0541350200800000");
    plc_send(plc, "16 0008 FFFE 0001");
    plc_send(second, "16 0008 FFFD 0002");
    plc_send(third, "16 0008 FFFB 0004");
    plc_settle(plc);
    rig_advance(plc->rig, MILLISECONDS(20));
    assert_bytes(plc_take(third), "16 0008 FFFB 0004");
    assert_string_equal(rig_read(plc->rig, "flags/1/value"), "32775 good");
    plc_destroy(plc);
}

TEST(a_mask_write_that_has_waited_is_refused_if_the_value_turned_invalid)
{
    struct plc *plc = plc_start(MAP);
    struct plc *second = plc_join(plc);
    plc_send(plc, "06 0000 7FFF");
    plc_send(second, "16 0000 FFFE 0000");
    plc_settle(plc);
    assert_bytes(plc_take(second), "96 0B");
    assert_sent(plc, "214#14013007FF7F0000");
    plc_destroy(plc);
}

TEST(function_23_writes_first_and_reads_what_the_points_hold)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "17 0001 0003 0002 0002 04 28F6 4224", "17 06 7FFF 0000 4224");
    assert_answer(plc, "17 3002 0001 0002 0002 04 0000 4228", "17 02 7FFF");
    assert_answer(plc, "17 7002 0001 0002 0002 04 0000 422C", "17 02 01AE");
    assert_answer(plc, "17 7002 0001 0002 0002 04 0000 7FC0", "17 02 7FFF");
    assert_answer(plc, "17 F000 0001 0001 0001 02 0001", "17 02 0001");
    plc_destroy(plc);
}

TEST(function_23_writes_nothing_when_its_read_is_outside_the_map)
{
    struct plc *plc = plc_start(MAP);
    assert_answer(plc, "17 E840 0001 0001 0001 02 0037", "97 02");
    assert_answer(plc, "17 F007 0001 0001 0001 02 0037", "97 02");
    assert_sent(plc, "");
    plc_destroy(plc);
}

TEST(a_plc_that_rewrites_100_unchanged_registers_adds_only_the_hold_repeats)
{
    char memory[8000];
    struct buffer text = buffer_over(memory, sizeof memory);
    buffer_append_text(&text, "modbus:\n  writable: ['#']\n  registers:\n");
    for (int i = 0; i < 100; i++) {
        buffer_format(&text, "    - {address: %d, point: universal%d/%d/%s}\n", i, i / 14,
                      i % 7 + 1, i % 14 < 7 ? "actual" : "setpoint");
    }
    struct plc *plc = plc_start(memory);
    text = buffer_over(memory, sizeof memory);
    buffer_append_text(&text, "10 0000 0064 C8");
    for (int i = 0; i < 100; i++) {
        buffer_format(&text, "%04X", i);
    }
    for (int cycle = 0; cycle < 199; cycle++) {
        assert_answer(plc, memory, "10 0000 0064");
        rig_advance(plc->rig, MILLISECONDS(10));
    }
    assert_int_equal(wire_count(&plc->rig->wires[PORT_CAN1], "214#"), 4 * 100);
    plc_destroy(plc);
}

TEST(a_write_goes_on_when_its_client_has_left)
{
    struct plc *plc = plc_start(MAP);
    plc_send(plc, "06 0001 0037");
    responder_forget(plc->responder, &plc->session.caller);
    plc_settle(plc);
    assert_bytes(plc_take(plc), "");
    assert_sent(plc, "214#1401350237000000");
    plc_destroy(plc);
}

RUN_TESTS(
    cmocka_unit_test(every_type_goes_out_as_the_bus_integer),
    cmocka_unit_test(nan_and_the_invalid_marker_go_out_as_invalid),
    cmocka_unit_test(a_value_that_does_not_fit_the_point_is_refused_with_all_beside_it),
    cmocka_unit_test(only_whole_writable_values_can_be_written),
    cmocka_unit_test(a_client_outside_allow_write_can_only_read),
    cmocka_unit_test(the_write_paths_errors_have_their_exceptions),
    cmocka_unit_test(a_write_that_has_waited_too_long_for_the_can_thread_never_goes_out),
    cmocka_unit_test(writes_that_may_have_waited_through_a_stall_are_refused_and_reads_are_not),
    cmocka_unit_test(lengths_that_disagree_with_the_function_change_nothing),
    cmocka_unit_test(coils_are_written_one_or_many),
    cmocka_unit_test(a_mask_write_never_starts_from_a_marker),
    cmocka_unit_test(mask_writes_closer_than_the_spacing_of_frames_lose_no_bit),
    cmocka_unit_test(mask_writes_of_several_clients_at_once_lose_no_bit),
    cmocka_unit_test(a_mask_write_that_has_waited_is_refused_if_the_value_turned_invalid),
    cmocka_unit_test(function_23_writes_first_and_reads_what_the_points_hold),
    cmocka_unit_test(function_23_writes_nothing_when_its_read_is_outside_the_map),
    cmocka_unit_test(a_plc_that_rewrites_100_unchanged_registers_adds_only_the_hold_repeats),
    cmocka_unit_test(a_write_goes_on_when_its_client_has_left))
