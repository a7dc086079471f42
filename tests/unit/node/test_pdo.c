/* PDOs, DAM-MPDOs and SYNC. */
#include "tests/unit/node/master.h"

enum { AZIMUTH = 0x30010210, RPM = 0x30810210, DIMMER = 0x35010208 };

#define RPM_IS(bytes) "205#05813002" bytes "0000"

TEST(has_the_pdo_defaults_of_an_xdi)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_int_equal(read_object_number(rig, 0x1400, 1), 0x27F);
    assert_int_equal(read_object_number(rig, 0x1400, 2), 254);
    assert_int_equal(read_object_number(rig, 0x1600, 0), 0xFE);
    assert_int_equal(write_object(rig, 0x1400, 1, 4, 0x8000027F), 0x06010002);
    assert_int_equal(read_object_number(rig, 0x1401, 1), 0x314);
    assert_int_equal(read_object_number(rig, 0x1601, 0), 0xFF);
    assert_int_equal(read_object_number(rig, 0x1803, 1), 0x80000494);
    assert_int_equal(read_object_number(rig, 0x1A03, 0), 0);
    rig_destroy(rig);
}

TEST(takes_dam_mpdos_for_itself_and_for_all_despite_the_lock)
{
    struct rig *rig = rig_start(RIG_NODE);
    rig_receive(rig, PORT_CAN1, "314#958130029A010000");
    rig_receive(rig, PORT_CAN1, "314#148130029A010000");
    rig_receive(rig, PORT_CAN1, "314#948130029A01");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "null none");
    rig_receive(rig, PORT_CAN1, "414#948130029A01FFFF");
    rig_receive(rig, PORT_CAN1, "514#800135023200FFFF");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    assert_string_equal(rig_read(rig, "dimmer/1/level"), "50 good");
    rig_receive(rig, PORT_CAN1, "314#941F4001FFFFFF7F");
    rig_receive(rig, PORT_CAN1, "314#9417100001000000");
    assert_int_equal(read_object_number(rig, 0x401F, 1), 0x80000000);
    assert_int_equal(read_object_number(rig, 0x1017, 0), 500);
    rig_destroy(rig);
}

TEST(without_xdinet_the_first_rpdo_and_its_range_are_free)
{
    struct rig *rig = rig_start("node: {id: 20}\ncan1: {interface: can0, xdinet: false}\n");
    rig_receive(rig, PORT_CAN1, "214#948130029A010000");
    set_up_pdo(rig, 0x1800, 0x205, 255, RPM, 0);
    assert_string_equal(sent(rig, "205#"), "205#9A01");
    rig_destroy(rig);
}

TEST(an_rpdo_writes_its_entries_while_the_node_is_operational)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1401, 0x185, 255, 0x00050008, AZIMUTH);
    rig_receive(rig, PORT_CAN1, "185#FF7CFC55");
    rig_receive(rig, PORT_CAN1, "185#R3");
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "-90.0 good");
    assert_answer(rig, "185#FF00", "094#1082110000020000");
    assert_answer(rig, "185#FF00", "");
    assert_answer(rig, "185#FF0100", "094#0000000000000000");
    rig_receive(rig, PORT_CAN1, "000#8014");
    rig_receive(rig, PORT_CAN1, "185#FF0200");
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "0.1 good");
    rig_destroy(rig);
}

TEST(a_synchronous_rpdo_waits_for_sync_but_not_for_ever)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1401, 0x185, 1, DIMMER, 0);
    rig_receive(rig, PORT_CAN1, "185#0A");
    assert_string_equal(rig_read(rig, "dimmer/1/level"), "null none");
    rig_receive(rig, PORT_CAN1, "080#");
    rig_receive(rig, PORT_CAN1, "185#0B");
    rig_advance(rig, SECONDS(4));
    rig_receive(rig, PORT_CAN1, "080#");
    assert_string_equal(rig_read(rig, "dimmer/1/level"), "10 good");
    rig_destroy(rig);
}

TEST(an_overdue_rpdo_is_an_emergency)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1401, 0x185, 255, DIMMER, 0);
    set_object(rig, 0x1401, 5, 2, 100);
    rig_advance(rig, SECONDS(1));
    rig_receive(rig, PORT_CAN1, "185#0A");
    rig_advance(rig, MILLISECONDS(99));
    assert_string_equal(sent(rig, "094#"), "");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, "094#"), "094#5082110000020000");
    assert_answer(rig, "185#0A", "094#0000000000000000");
    rig_destroy(rig);
}

TEST(an_event_tpdo_follows_changes_and_never_carries_a_frozen_value)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1800, 0x194, 254, RPM, DIMMER);
    assert_string_equal(sent(rig, "194#"), "194#FF7FFF");
    assert_answer(rig, RPM_IS("9A01"), "194#9A01FF");
    assert_answer(rig, RPM_IS("9A01"), "");
    assert_answer(rig, "205#0501300201000000", "");
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig, "194#"), "194#FF7FFF");
    rig_destroy(rig);
}

TEST(an_event_that_the_line_refuses_goes_out_later)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1800, 0x194, 254, RPM, 0);
    rig->wires[PORT_CAN1].is_full = true;
    assert_answer(rig, RPM_IS("9A01"), "");
    rig->wires[PORT_CAN1].is_full = false;
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, "194#"), "194#9A01");
    rig_destroy(rig);
}

TEST(a_tpdo_keeps_its_inhibit_time_and_event_timer)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_object(rig, 0x1800, 3, 2, 1000);
    set_object(rig, 0x1800, 5, 2, 300);
    set_up_pdo(rig, 0x1800, 0x194, 255, RPM, 0);
    assert_int_equal(write_object(rig, 0x1800, 3, 2, 10), 0x06090030);
    assert_answer(rig, RPM_IS("0100"), "");
    assert_answer(rig, RPM_IS("0200"), "");
    rig_advance(rig, MILLISECONDS(99));
    assert_string_equal(sent(rig, "194#"), "");
    rig_advance(rig, MILLISECONDS(601));
    assert_string_equal(sent(rig, "194#"), "194#0200 194#0200 194#0200");
    rig_receive(rig, PORT_CAN1, "000#8014");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, "194#"), "");
    assert_answer(rig, "000#0114", "714#05 194#0200");
    rig_destroy(rig);
}

TEST(synchronous_tpdos_count_syncs_or_wait_for_an_event)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1800, 0x194, 0, RPM, 0);
    set_up_pdo(rig, 0x1801, 0x294, 2, DIMMER, 0);
    assert_answer(rig, "080#", "194#FF7F");
    assert_answer(rig, "080#", "294#FF");
    assert_answer(rig, RPM_IS("0100"), "");
    assert_answer(rig, "080#", "194#0100");
    assert_answer(rig, "080#0000", "");
    assert_answer(rig, "080#", "294#FF");
    rig_destroy(rig);
}

TEST(a_tpdo_begins_at_its_sync_start_value)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_object(rig, 0x1800, 6, 1, 3);
    set_up_pdo(rig, 0x1800, 0x194, 2, DIMMER, 0);
    assert_answer(rig, "080#01", "");
    assert_answer(rig, "080#02", "");
    assert_answer(rig, "080#03", "194#FF");
    assert_answer(rig, "080#04", "");
    assert_answer(rig, "080#01", "194#FF");
    rig_destroy(rig);
}

TEST(answers_remote_requests_where_they_are_allowed)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1800, 0x194, 252, RPM, 0);
    set_up_pdo(rig, 0x1801, 0x294, 253, RPM, 0);
    set_up_pdo(rig, 0x1802, 0x40000394, 253, RPM, 0);
    set_up_pdo(rig, 0x1803, 0x494, 255, DIMMER, 0);
    assert_answer(rig, "194#R2", "");
    assert_answer(rig, RPM_IS("0100"), "");
    assert_answer(rig, "080#", "");
    assert_answer(rig, RPM_IS("0200"), "");
    assert_answer(rig, "194#R2", "194#0100");
    assert_answer(rig, "294#R2", "294#0200");
    assert_answer(rig, "394#R2", "");
    assert_answer(rig, "494#R1", "494#FF");
    rig_advance(rig, SECONDS(3));
    assert_answer(rig, "194#R2", "");
    assert_answer(rig, "294#R2", "294#FF7F");
    rig_destroy(rig);
}

TEST(refuses_mappings_that_cannot_work)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_int_equal(write_object(rig, 0x1A00, 1, 4, 0x60000108), 0x06020000);
    assert_int_equal(write_object(rig, 0x1A00, 1, 4, 0x10170010), 0x06040041);
    assert_int_equal(write_object(rig, 0x1A00, 1, 4, 0x30010208), 0x06040041);
    assert_int_equal(write_object(rig, 0x1A00, 0, 1, 1), 0x06020000);
    for (uint8_t sub = 1; sub <= 5; sub++) {
        set_object(rig, 0x1A00, sub, 4, RPM);
    }
    assert_int_equal(write_object(rig, 0x1A00, 0, 1, 5), 0x06040042);
    assert_int_equal(write_object(rig, 0x1A00, 0, 1, 0xFF), 0x06040042);
    set_object(rig, 0x1A00, 0, 1, 4);
    assert_int_equal(write_object(rig, 0x1A00, 1, 4, AZIMUTH), 0x06010000);
    assert_int_equal(write_object(rig, 0x1601, 0, 1, 0), 0x06010000);
    assert_int_equal(write_object(rig, 0x1800, 2, 1, 241), 0x06090030);
    assert_int_equal(write_object(rig, 0x1401, 2, 1, 253), 0x06090030);
    rig_destroy(rig);
}

TEST(refuses_reserved_identifiers)
{
    static const uint32_t reserved[] = {0x000, 0x07F, 0x180, 0x200, 0x27E, 0x1FF,
                                        0x57F, 0x594, 0x614, 0x6E0, 0x7E5, 0x20000194};
    struct rig *rig = rig_start(RIG_NODE);
    set_object(rig, 0x1401, 1, 4, 0x80000000);
    for (size_t i = 0; i < sizeof reserved / sizeof reserved[0]; i++) {
        assert_int_equal(write_object(rig, 0x1800, 1, 4, reserved[i]), 0x06090030);
        assert_int_equal(write_object(rig, 0x1401, 1, 4, reserved[i]), 0x06090030);
        assert_int_equal(write_object(rig, 0x1005, 0, 4, reserved[i]), 0x06090030);
    }
    assert_int_equal(write_object(rig, 0x1402, 1, 4, 0x185), 0x06090030);
    rig_destroy(rig);
}

TEST(produces_sync_for_others_and_for_itself)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_up_pdo(rig, 0x1800, 0x194, 2, DIMMER, 0);
    assert_int_equal(write_object(rig, 0x1006, 0, 4, 999), 0x06090032);
    assert_int_equal(write_object(rig, 0x1019, 0, 1, 1), 0x06090030);
    set_object(rig, 0x1006, 0, 4, 100000);
    assert_int_equal(write_object(rig, 0x1019, 0, 1, 2), 0x08000022);
    set_object(rig, 0x1005, 0, 4, 0x40000080);
    assert_int_equal(write_object(rig, 0x1005, 0, 4, 0x40000100), 0x06090030);
    rig_advance(rig, MILLISECONDS(300));
    assert_string_equal(sent(rig, ""), "080# 080# 194#FF 080#");
    rig_receive(rig, PORT_CAN1, "000#0214");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, "080#"), "");
    rig_destroy(rig);
}

TEST(produces_the_configured_sync_with_its_counter)
{
    struct rig *rig = rig_start(RIG_NODE_WITH("sync: {period: 100ms, counter: 2, cob_id: 0x100}"));
    rig_advance(rig, MILLISECONDS(300));
    assert_string_equal(sent(rig, ""), "100#01 100#02 100#01");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(has_the_pdo_defaults_of_an_xdi),
          cmocka_unit_test(takes_dam_mpdos_for_itself_and_for_all_despite_the_lock),
          cmocka_unit_test(without_xdinet_the_first_rpdo_and_its_range_are_free),
          cmocka_unit_test(an_rpdo_writes_its_entries_while_the_node_is_operational),
          cmocka_unit_test(a_synchronous_rpdo_waits_for_sync_but_not_for_ever),
          cmocka_unit_test(an_overdue_rpdo_is_an_emergency),
          cmocka_unit_test(an_event_tpdo_follows_changes_and_never_carries_a_frozen_value),
          cmocka_unit_test(an_event_that_the_line_refuses_goes_out_later),
          cmocka_unit_test(a_tpdo_keeps_its_inhibit_time_and_event_timer),
          cmocka_unit_test(synchronous_tpdos_count_syncs_or_wait_for_an_event),
          cmocka_unit_test(a_tpdo_begins_at_its_sync_start_value),
          cmocka_unit_test(answers_remote_requests_where_they_are_allowed),
          cmocka_unit_test(refuses_mappings_that_cannot_work),
          cmocka_unit_test(refuses_reserved_identifiers),
          cmocka_unit_test(produces_sync_for_others_and_for_itself),
          cmocka_unit_test(produces_the_configured_sync_with_its_counter))
