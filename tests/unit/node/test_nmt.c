/* NMT, heartbeat, guarding and emergencies. */
#include "tests/unit/node/master.h"

#define BROADCAST "205#058130029A010000"

TEST(boots_when_its_line_comes_up_and_again_when_it_comes_back)
{
    struct rig *rig = rig_create(RIG_DUAL_NODE);
    rig_advance(rig, SECONDS(1));
    rig_set_line(rig, PORT_CAN1, PORT_UP);
    rig_advance(rig, MILLISECONDS(1005));
    assert_string_equal(sent(rig, ""), "714#00 714#05 714#05 714#05");
    assert_int_equal(rig->wires[PORT_CAN2].count, 0);
    rig_set_line(rig, PORT_CAN1, PORT_BUS_OFF);
    rig_advance(rig, SECONDS(2));
    rig_set_line(rig, PORT_CAN1, PORT_UP);
    rig_advance(rig, MILLISECONDS(5));
    assert_string_equal(sent(rig, ""), "714#00 714#05");
    rig_destroy(rig);
}

TEST(each_port_has_a_state_of_its_own)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    assert_string_equal(ask_on(rig, PORT_CAN2, "000#0214"), "714#04");
    assert_string_equal(ask_on(rig, PORT_CAN2, "614#4000100000000000"), "");
    assert_int_equal(read_object_number(rig, 0x1002, 0), 0x0405);
    assert_answer(rig, "000#8000", "714#7F");
    rig_receive(rig, PORT_CAN1, BROADCAST);
    rig_receive(rig, PORT_CAN2, BROADCAST);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "null none");
    assert_answer(rig, "000#0114", "714#05");
    rig_receive(rig, PORT_CAN1, BROADCAST);
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    rig_destroy(rig);
}

TEST(ignores_commands_that_are_malformed_or_for_others)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "000#0215", "");
    assert_answer(rig, "000#02", "");
    assert_answer(rig, "000#021400", "");
    assert_answer(rig, "000#0314", "");
    assert_answer(rig, "000#R2", "");
    rig_destroy(rig);
}

TEST(only_a_node_reset_restores_the_application_parameters)
{
    struct rig *rig = rig_start(RIG_NODE);
    unlock(rig);
    set_object(rig, 0x2000, 0, 2, 0);
    set_object(rig, 0x1017, 0, 2, 100);
    assert_answer(rig, "000#8214", "714#00");
    rig_advance(rig, MILLISECONDS(600));
    assert_string_equal(sent(rig, ""), "714#7F");
    assert_answer(rig, "000#8114", "714#00");
    rig_advance(rig, MILLISECONDS(5));
    assert_string_equal(sent(rig, ""), "714#05");
    assert_int_equal(read_object_number(rig, 0x401F, 1), 0x80000000);
    rig_destroy(rig);
}

TEST(a_reset_on_one_bus_keeps_what_the_other_bus_has_set_up)
{
    struct rig *rig = rig_start(RIG_DUAL_NODE);
    set_object(rig, 0x100C, 0, 2, 100);
    assert_string_equal(ask_on(rig, PORT_CAN2, "000#8100"), "714#00");
    assert_string_equal(sent(rig, ""), "");
    assert_int_equal(read_object_number(rig, 0x100C, 0), 100);
    (void)ask(rig, "000#8100");
    assert_int_equal(read_object_number(rig, 0x100C, 0), 0);
    rig_destroy(rig);
}

TEST(a_command_cancels_the_self_start)
{
    struct rig *rig = rig_start(RIG_NODE_WITH("self_start: 1s, heartbeat: 2s"));
    rig_receive(rig, PORT_CAN1, "000#8014");
    rig_advance(rig, SECONDS(2));
    assert_string_equal(sent(rig, ""), "714#7F");
    rig_receive(rig, PORT_CAN1, "000#8214");
    rig_advance(rig, SECONDS(1));
    assert_string_equal(sent(rig, ""), "714#00 714#05");
    rig_destroy(rig);
}

TEST(starts_all_nodes_once_when_configured_to)
{
    struct rig *rig = rig_create(RIG_NODE_WITH("start_all: can2") "can2: {interface: can1}\n");
    rig_set_line(rig, PORT_CAN1, PORT_UP);
    rig_set_line(rig, PORT_CAN2, PORT_UP);
    rig_advance(rig, SECONDS(2));
    rig_receive(rig, PORT_CAN2, "000#8014");
    rig_receive(rig, PORT_CAN2, "000#0114");
    assert_string_equal(sent(rig, "000#"), "");
    assert_string_equal(wire_take(&rig->wires[PORT_CAN2], "000#"), "000#0100");
    rig_destroy(rig);
}

TEST(a_listen_only_line_is_silent_and_takes_no_orders)
{
    struct rig *rig = rig_start("node: {id: 20, self_start: off, start_all: true}\n"
                                "can1: {interface: can0, listen_only: true}\n");
    assert_answer(rig, "000#0200", "");
    assert_answer(rig, "614#4000100000000000", "");
    assert_answer(rig, "714#05", "");
    rig_receive(rig, PORT_CAN1, BROADCAST);
    rig_receive(rig, PORT_CAN1, "314#9401300284030000");
    assert_string_equal(rig_read(rig, "propeller_rpm/1/actual"), "41.0 good");
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "90.0 good");
    assert_null(strstr(rig_events(rig), "node_id_conflict"));
    rig_destroy(rig);
}

TEST(raises_an_emergency_while_a_watched_heartbeat_is_missing)
{
    struct rig *rig = rig_start(RIG_NODE_WITH("heartbeat_consumers: [{node: 5, timeout: 1s}]"));
    assert_int_equal(read_object_number(rig, 0x1016, 1), 0x000503E8);
    rig_receive(rig, PORT_CAN1, "705#00");
    rig_advance(rig, SECONDS(5));
    rig_receive(rig, PORT_CAN1, "705#05");
    rig_advance(rig, MILLISECONDS(999));
    assert_string_equal(sent(rig, "094#"), "");
    rig_advance(rig, SECONDS(5));
    assert_string_equal(sent(rig, "094#"), "094#3081110000050100");
    assert_contains(rig_events(rig), "heartbeat_lost: the heartbeat of node 5");
    assert_int_equal(read_object_number(rig, 0x1001, 0), 0x11);
    assert_int_equal(read_object_number(rig, 0x1002, 0), 0x05);
    rig_receive(rig, PORT_CAN1, "705#05");
    assert_string_equal(sent(rig, "094#"), "094#0000000000000000");
    assert_contains(rig_events(rig), "heartbeat_back");
    assert_int_equal(read_object_number(rig, 0x1003, 0), 1);
    assert_int_equal(read_object_number(rig, 0x1003, 1), 0x8130);
    assert_int_equal(write_object(rig, 0x1003, 0, 1, 1), 0x06090030);
    set_object(rig, 0x1003, 0, 1, 0);
    assert_int_equal(read_object_number(rig, 0x1003, 0), 0);
    assert_answer(rig, "614#4003100100000000", "594#8003100124000008");
    rig_destroy(rig);
}

TEST(a_changed_watch_ends_its_emergency)
{
    struct rig *rig = rig_start(RIG_NODE);
    set_object(rig, 0x1016, 1, 4, 0x00050064);
    assert_int_equal(write_object(rig, 0x1016, 2, 4, 0x000500C8), 0x06040043);
    rig_receive(rig, PORT_CAN1, "705#7F");
    rig_advance(rig, SECONDS(1));
    set_object(rig, 0x1016, 1, 4, 0);
    assert_string_equal(sent(rig, "094#"), "094#3081110000050100 094#0000000000000000");
    rig_destroy(rig);
}

TEST(follows_the_error_behaviour)
{
    static const char *const states[] = {"714#7F", "714#05", "714#04"};
    for (uint32_t behaviour = 0; behaviour < 3; behaviour++) {
        struct rig *rig = rig_start(RIG_NODE_WITH("heartbeat_consumers: [{node: 5}]"));
        assert_int_equal(write_object(rig, 0x1029, 1, 1, 3), 0x06090030);
        set_object(rig, 0x1029, 1, 1, behaviour);
        rig_receive(rig, PORT_CAN1, "705#05");
        rig_advance(rig, MILLISECONDS(1500));
        assert_answer(rig, "714#R1", states[behaviour]);
        rig_destroy(rig);
    }
}

TEST(answers_guarding_and_misses_its_master)
{
    struct rig *rig = rig_start(RIG_NODE_WITH("heartbeat: off"));
    set_object(rig, 0x100C, 0, 2, 100);
    set_object(rig, 0x100D, 0, 1, 3);
    rig_advance(rig, SECONDS(5));
    assert_string_equal(sent(rig, ""), "");
    assert_answer(rig, "714#R1", "714#05");
    assert_answer(rig, "714#R1", "714#85");
    rig_advance(rig, MILLISECONDS(299));
    assert_string_equal(sent(rig, ""), "");
    rig_advance(rig, SECONDS(5));
    assert_string_equal(sent(rig, ""), "094#3081110000000100");
    assert_contains(rig_events(rig), "guarding_lost");
    assert_answer(rig, "714#R1", "714#05 094#0000000000000000");
    (void)ask(rig, "000#8214");
    assert_answer(rig, "714#R1", "714#7F");
    rig_destroy(rig);
}

TEST(reports_another_sender_of_its_node_id_without_flooding)
{
    static const char *const frames[] = {"714#7F", "594#6000000000000000", "094#0000000000000000",
                                         "214#148130029A010000"};
    struct rig *rig = rig_start(RIG_NODE);
    rig_receive(rig, PORT_CAN1, "714#R1");
    rig_receive(rig, PORT_CAN1, "214#948130029A010000");
    assert_null(strstr(rig_events(rig), "node_id_conflict"));
    for (size_t i = 0; i < 4; i++) {
        rig_receive(rig, PORT_CAN1, frames[i]);
        assert_contains(rig_events(rig), "node_id_conflict");
        rig_receive(rig, PORT_CAN1, frames[i]);
        assert_null(strstr(rig_events(rig), "node_id_conflict"));
        rig_advance(rig, SECONDS(60));
    }
    rig_destroy(rig);
}

#define TWO_REQUIRED                                                                               \
    "points: {propeller_rpm/1/actual: {required: true}, azimuth/1/actual: {required: true}}\n"

TEST(sends_the_xdis_data_lost_message_and_its_reset)
{
    struct rig *rig = rig_start(RIG_NODE TWO_REQUIRED);
    rig_advance(rig, MILLISECONDS(2900));
    assert_string_equal(sent(rig, "094#"), "");
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig, "094#"), "094#0081810600000000");
    assert_contains(rig_events(rig), "data_lost");
    assert_answer(rig, BROADCAST, "");
    assert_answer(rig, "205#0501300200000000", "094#0000000000000000");
    assert_contains(rig_events(rig), "data_restored");
    rig_advance(rig, SECONDS(3));
    assert_string_equal(sent(rig, "094#"), "094#0081810600000000");
    assert_int_equal(read_object_number(rig, 0x1001, 0), 0x81);
    rig_destroy(rig);
}

TEST(a_point_that_is_not_required_raises_nothing)
{
    const char *messages = NULL;
    struct rig *rig = rig_start(RIG_NODE);
    rig_receive(rig, PORT_CAN1, BROADCAST);
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig, "094#"), "");
    assert_true(rig_reload(rig, RIG_NODE TWO_REQUIRED, &messages));
    assert_string_equal(sent(rig, "094#"), "094#0081810600000000");
    assert_true(rig_reload(rig, RIG_NODE, &messages));
    assert_string_equal(sent(rig, "094#"), "094#0000000000000000");
    rig_destroy(rig);
}

TEST(repeats_an_emergency_that_a_line_could_not_hear)
{
    struct rig *rig = rig_start(RIG_NODE TWO_REQUIRED);
    rig_receive(rig, PORT_CAN1, "000#0214");
    rig_advance(rig, SECONDS(10));
    assert_string_equal(sent(rig, "094#"), "");
    assert_answer(rig, "000#0114", "094#0081810600000000 714#05");
    assert_answer(rig, "000#8214", "714#00 094#0081810600000000");
    rig_destroy(rig);
}

TEST(the_emergency_identifier_moves_only_while_it_is_off)
{
    struct rig *rig = rig_start(RIG_NODE TWO_REQUIRED);
    assert_int_equal(write_object(rig, 0x1014, 0, 4, 0x0F0), 0x06090030);
    set_object(rig, 0x1014, 0, 4, 0x80000094);
    assert_int_equal(write_object(rig, 0x1014, 0, 4, 0x210), 0x06090030);
    set_object(rig, 0x1014, 0, 4, 0x0F0);
    rig_advance(rig, SECONDS(4));
    assert_string_equal(sent(rig, "0"), "0F0#0081810600000000");
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(boots_when_its_line_comes_up_and_again_when_it_comes_back),
          cmocka_unit_test(each_port_has_a_state_of_its_own),
          cmocka_unit_test(ignores_commands_that_are_malformed_or_for_others),
          cmocka_unit_test(only_a_node_reset_restores_the_application_parameters),
          cmocka_unit_test(a_reset_on_one_bus_keeps_what_the_other_bus_has_set_up),
          cmocka_unit_test(a_command_cancels_the_self_start),
          cmocka_unit_test(starts_all_nodes_once_when_configured_to),
          cmocka_unit_test(a_listen_only_line_is_silent_and_takes_no_orders),
          cmocka_unit_test(raises_an_emergency_while_a_watched_heartbeat_is_missing),
          cmocka_unit_test(a_changed_watch_ends_its_emergency),
          cmocka_unit_test(follows_the_error_behaviour),
          cmocka_unit_test(answers_guarding_and_misses_its_master),
          cmocka_unit_test(reports_another_sender_of_its_node_id_without_flooding),
          cmocka_unit_test(sends_the_xdis_data_lost_message_and_its_reset),
          cmocka_unit_test(a_point_that_is_not_required_raises_nothing),
          cmocka_unit_test(repeats_an_emergency_that_a_line_could_not_hear),
          cmocka_unit_test(the_emergency_identifier_moves_only_while_it_is_off))
