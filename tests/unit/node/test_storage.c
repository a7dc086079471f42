/* Stored parameters, and LSS. */
#include "tests/unit/node/master.h"

#define LOAD 0x64616F6C

#define XL_OF_THE_MANUAL                                                                           \
    "node: {id: 2, identity: {vendor: 0xB2, product: 0, revision: 0xFF, serial: 0x10}}\n"          \
    "can1: {interface: can0}\n"

/* Returns the events of the start. */
static const char *power_cycle(struct rig *rig)
{
    static char events[1024];
    rig_restart(rig);
    strncpy(events, rig_events(rig), sizeof events - 1);
    rig_boot(rig);
    return events;
}

TEST(saved_parameters_survive_and_the_others_do_not)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    set_object(rig, 0x1017, 0, 2, 250);
    set_object(rig, 0x3001, 1, 4, 0x44425453);
    set_up_pdo(rig, 0x1800, 0x195, 1, 0x30810210, 0x35010208);
    set_up_pdo(rig, 0x1401, 0x186, 255, 0x30810210, 0);
    save(rig);
    set_object(rig, 0x100C, 0, 2, 100);
    assert_contains(power_cycle(rig), "overrides the configuration until 0x1011 restores it: "
                                      "node.heartbeat (0x1017)\n");
    assert_int_equal(read_object_number(rig, 0x1017, 0), 250);
    assert_int_equal(read_object_number(rig, 0x100C, 0), 0);
    assert_int_equal(read_object_number(rig, 0x401F, 1), 0x80000000);
    assert_string_equal(read_object_text(rig, 0x3001, 1), "STBD");
    rig_receive(rig, PORT_CAN1, "186#9A01");
    assert_answer(rig, "080#", "195#9A01FF");
    save(rig);
    (void)power_cycle(rig);
    assert_int_equal(read_object_number(rig, 0x1017, 0), 250);
    rig_destroy(rig);
}

TEST(saves_and_restores_each_group_by_itself)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    set_object(rig, 0x1017, 0, 2, 250);
    set_object(rig, 0x2000, 0, 2, 3);
    set_object(rig, 0x1010, 4, 4, 0x65766173);
    (void)power_cycle(rig);
    assert_int_equal(read_object_number(rig, 0x1017, 0), 500);
    set_object(rig, 0x1011, 2, 4, LOAD);
    (void)power_cycle(rig);
    assert_int_equal(read_object_number(rig, 0x2000, 0), 3);
    set_object(rig, 0x1011, 1, 4, LOAD);
    assert_int_equal(read_object_number(rig, 0x2000, 0), 3);
    rig_receive(rig, PORT_CAN1, "000#8114");
    assert_int_equal(read_object_number(rig, 0x2000, 0), 1);
    assert_string_equal(power_cycle(rig), "");
    rig_destroy(rig);
}

TEST(what_the_other_port_has_stored_holds_up_no_reset)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    assert_string_equal(ask_on(rig, PORT_CAN2, "614#2B0C100064000000"), "594#600C100000000000");
    assert_string_equal(ask_on(rig, PORT_CAN2, "614#2310100173617665"), "594#6010100100000000");
    set_object(rig, 0x100C, 0, 2, 200);
    rig_receive(rig, PORT_CAN1, "000#8214");
    assert_int_equal(read_object_number(rig, 0x100C, 0), 100);
    rig_destroy(rig);
}

TEST(a_restore_of_all_parameters_acts_whichever_port_has_written_them)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    assert_string_equal(ask_on(rig, PORT_CAN2, "614#2B0C100064000000"), "594#600C100000000000");
    set_object(rig, 0x1011, 1, 4, LOAD);
    rig_receive(rig, PORT_CAN1, "000#8114");
    assert_int_equal(read_object_number(rig, 0x100C, 0), 0);
    rig_destroy(rig);
}

TEST(confirms_a_save_only_when_it_is_on_disk)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    const struct can_message request = frame_of("614#2310100173617665");
    assert_int_equal(read_object_number(rig, 0x1010, 1), 1);
    assert_int_equal(write_object(rig, 0x1010, 1, 4, LOAD), 0x08000020);
    engine_receive(rig->engine, PORT_CAN1, &request, rig->now);
    engine_receive(rig->engine, PORT_CAN2, &request, rig->now);
    assert_string_equal(sent(rig, ""), "");
    rig_advance(rig, 0);
    assert_string_equal(sent(rig, ""), "594#6010100100000000");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], ""), "594#8010100122000008");
    rig_destroy(rig);
}

TEST(a_failed_save_is_an_abort_and_leaves_the_old_set)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_object(rig, 0x100C, 0, 2, 100);
    save(rig);
    set_object(rig, 0x100C, 0, 2, 200);
    rig->storage.is_broken = true;
    assert_int_equal(write_object(rig, 0x1010, 1, 4, 0x65766173), 0x06060000);
    assert_contains(rig_events(rig), "store_failed");
    rig_receive(rig, PORT_CAN1, "000#8214");
    assert_int_equal(read_object_number(rig, 0x100C, 0), 100);
    (void)ask(rig, "7E5#0401000000000000");
    assert_answer(rig, "7E5#1700000000000000", "7E4#1702000000000000");
    rig_destroy(rig);
}

TEST(opens_the_records_of_version_1)
{
    /* The entries for 0x1000 and 0x6000 cannot be stored, and are passed over. */
    static const uint8_t parameters[] = {0x00, 0x10, 0,    1,    9,    0x17, 0x10, 0,
                                         2,    0xFA, 0x00, 0x01, 0x30, 1,    3,    'A',
                                         'f',  't',  0x00, 0x60, 1,    1,    9};
    static const uint8_t layer[] = {33, 0, 0, 0, 0, 0x90, 0xD0, 0x03, 0x00};
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    memory_storage_put(&rig->storage, "parameters", 1, parameters, sizeof parameters);
    memory_storage_put(&rig->storage, "lss", 1, layer, sizeof layer);
    const char *events = power_cycle(rig);
    assert_contains(events, "the node ID 33, stored by LSS, overrides node.id 20");
    assert_contains(events,
                    "the bit rate 250000, stored by LSS, overrides the configuration of can2");
    assert_answer(rig, "621#4017100000000000", "5A1#4B171000FA000000");
    assert_answer(rig, "621#4001300100000000", "5A1#4701300141667400");
    rig_advance(rig, SECONDS(1));
    assert_int_equal(rig->wires[PORT_CAN2].count, 0);
    assert_int_equal(engine_take_bitrate(rig->engine, PORT_CAN2), 250000);
    rig_advance(rig, 0);
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], ""), "721#00");
    rig_destroy(rig);
}

TEST(sets_aside_a_record_that_it_cannot_read)
{
    static const struct {
        const char *name;
        unsigned version;
        uint8_t bytes[64];
        size_t size;
    } records[] = {
        {"parameters", 2, {0x17, 0x10, 0, 2, 0xFA, 0}, 6},
        {"parameters", 1, {0x17, 0x10, 0, 2, 0xFA, 0, 0x0C, 0x10, 0, 2, 1}, 11},
        {"parameters", 1, {0x17, 0x10, 0, 60}, 64},
        {"lss", 1, {127}, 9},
        {"lss", 1, {33, 1}, 9},
        {"lss", 1, {33}, 1},
    };
    for (size_t i = 0; i < sizeof records / sizeof records[0]; i++) {
        struct rig *rig = rig_start(RIG_NODE);
        memory_storage_put(&rig->storage, records[i].name, records[i].version, records[i].bytes,
                           records[i].size);
        assert_contains(power_cycle(rig), "stored_damaged");
        assert_true(memory_storage_record(&rig->storage, records[i].name)->was_set_aside);
        assert_int_equal(read_object_number(rig, 0x1017, 0), 500);
        rig_destroy(rig);
    }
}

TEST(answers_the_lss_inquiries_of_the_xl_manual)
{
    struct rig *rig = rig_start(XL_OF_THE_MANUAL);
    assert_answer(rig, "7E5#5A00000000000000", "");
    assert_answer(rig, "7E5#0401000000000000", "");
    assert_answer(rig, "7E5#5A00000000000000", "7E4#5AB2000000000000");
    assert_answer(rig, "7E5#5B00000000000000", "7E4#5B00000000000000");
    assert_answer(rig, "7E5#5C00000000000000", "7E4#5CFF000000000000");
    assert_answer(rig, "7E5#5D00000000000000", "7E4#5D10000000000000");
    assert_answer(rig, "7E5#5E00000000000000", "7E4#5E02000000000000");
    assert_answer(rig, "7E5#5E", "");
    assert_answer(rig, "7E5#0400000000000000", "");
    assert_answer(rig, "7E5#5E00000000000000", "");
    rig_destroy(rig);
}

TEST(changes_its_bit_rate_as_in_the_xl_manual)
{
    struct rig *rig = rig_start(XL_OF_THE_MANUAL);
    assert_answer(rig, "7E5#40B2000000000000", "");
    assert_answer(rig, "7E5#4100000000000000", "");
    assert_answer(rig, "7E5#42FF000000000000", "");
    assert_answer(rig, "7E5#4310000000000000", "7E4#4400000000000000");
    assert_answer(rig, "7E5#1300090000000000", "7E4#1301000000000000");
    assert_answer(rig, "7E5#1300030000000000", "7E4#1300000000000000");
    assert_answer(rig, "7E5#15E8030000000000", "");
    rig_advance(rig, MILLISECONDS(999));
    assert_int_equal(engine_take_bitrate(rig->engine, PORT_CAN1), 0);
    rig_advance(rig, MILLISECONDS(1));
    assert_int_equal(engine_take_bitrate(rig->engine, PORT_CAN1), 250000);
    rig_advance(rig, MILLISECONDS(999));
    assert_string_equal(sent(rig, ""), "");
    rig_advance(rig, MILLISECONDS(5));
    assert_string_equal(sent(rig, ""), "702#00 702#05");
    assert_answer(rig, "7E5#1700000000000000", "7E4#1700000000000000");
    assert_null(strstr(power_cycle(rig), "node ID"));
    assert_int_equal(engine_take_bitrate(rig->engine, PORT_CAN1), 250000);
    rig_destroy(rig);
}

TEST(is_selected_only_by_its_whole_address_in_order)
{
    struct rig *rig = rig_start(XL_OF_THE_MANUAL);
    assert_answer(rig, "7E5#4310000000000000", "");
    (void)ask(rig, "7E5#40B2000000000000");
    (void)ask(rig, "7E5#4101000000000000");
    (void)ask(rig, "7E5#42FF000000000000");
    assert_answer(rig, "7E5#4310000000000000", "");
    assert_answer(rig, "7E5#5100000000800000", "");
    assert_answer(rig, "7E5#4C00000000000000", "");
    rig_destroy(rig);
}

TEST(identifies_itself_within_a_range)
{
    struct rig *rig = rig_start(XL_OF_THE_MANUAL);
    for (int is_within = 0; is_within < 2; is_within++) {
        (void)ask(rig, "7E5#46B2000000000000");
        (void)ask(rig, "7E5#4700000000000000");
        (void)ask(rig, "7E5#48FF000000000000");
        (void)ask(rig, "7E5#4900010000000000");
        (void)ask(rig, "7E5#4A01000000000000");
        assert_answer(rig, is_within ? "7E5#4B10000000000000" : "7E5#4B0F000000000000",
                      is_within ? "7E4#4F00000000000000" : "");
    }
    rig_destroy(rig);
}

TEST(a_new_node_id_acts_on_both_ports_after_a_reset)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    (void)ask(rig, "7E5#0401000000000000");
    assert_answer(rig, "7E5#117F000000000000", "7E4#1101000000000000");
    assert_answer(rig, "7E5#1100000000000000", "7E4#1101000000000000");
    assert_answer(rig, "7E5#1121000000000000", "7E4#1100000000000000");
    assert_answer(rig, "7E5#1700000000000000", "7E4#1700000000000000");
    assert_answer(rig, "7E5#0400000000000000", "");
    assert_int_equal(read_object_number(rig, 0x1014, 0), 0x94);
    assert_answer(rig, "000#8214", "721#00");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], ""), "721#00");
    assert_contains(rig_events(rig), "node_id_changed");
    assert_answer(rig, "621#4014100000000000", "5A1#43141000A1000000");
    assert_answer(rig, "621#4000120100000000", "5A1#4300120121060000");
    assert_answer(rig, "614#4014100000000000", "");
    assert_contains(power_cycle(rig), "stored_override");
    assert_answer(rig, "621#4001140100000000", "5A1#4301140121030000");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(saved_parameters_survive_and_the_others_do_not),
          cmocka_unit_test(saves_and_restores_each_group_by_itself),
          cmocka_unit_test(what_the_other_port_has_stored_holds_up_no_reset),
          cmocka_unit_test(a_restore_of_all_parameters_acts_whichever_port_has_written_them),
          cmocka_unit_test(confirms_a_save_only_when_it_is_on_disk),
          cmocka_unit_test(a_failed_save_is_an_abort_and_leaves_the_old_set),
          cmocka_unit_test(opens_the_records_of_version_1),
          cmocka_unit_test(sets_aside_a_record_that_it_cannot_read),
          cmocka_unit_test(answers_the_lss_inquiries_of_the_xl_manual),
          cmocka_unit_test(changes_its_bit_rate_as_in_the_xl_manual),
          cmocka_unit_test(is_selected_only_by_its_whole_address_in_order),
          cmocka_unit_test(identifies_itself_within_a_range),
          cmocka_unit_test(a_new_node_id_acts_on_both_ports_after_a_reset))
