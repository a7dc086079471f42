/* The `node` section. */
#include "tests/unit/node/master.h"

TEST(says_what_is_wrong_with_a_setting)
{
    static const char *const cases[][2] = {
        {RIG_NODE_WITH("mode: redundant"), "needs a second port"},
        {RIG_NODE_WITH("mode: single") "can2: {interface: can1}\n", "warning: in single mode"},
        {RIG_NODE_WITH("heartbeat: 1500us"), "use whole milliseconds"},
        {RIG_NODE_WITH("self_start: 70s"), "self_start"},
        {RIG_NODE_WITH("start_all: can2"), "can2 is not in use"},
        {RIG_NODE_WITH("identity: {vendr: 1}"), "vendor"},
        {RIG_NODE_WITH("identity: {serial: 0x100000000}"), "serial"},
        {RIG_NODE_WITH("identity: {name: \"two\\nlines\"}"), "cannot be a device name"},
        {RIG_NODE_WITH("heartbeat_consumers: [{node: 20}]"), "the gateway itself"},
        {RIG_NODE_WITH("heartbeat_consumers: [{node: 5}, {node: 5}]"), "watched twice"},
        {RIG_NODE_WITH("heartbeat_consumers: [{timeout: 1s}]"), "node"},
        {RIG_NODE_WITH("sync: {period: 1s, cob_id: 0x205}"), "0x205 is reserved"},
        {RIG_NODE_WITH("sync: {cob_id: 0x701}"), "0x701 is reserved"},
        {RIG_NODE_WITH("redundancy: {nodes: [5]}"), "warning: redundancy has no effect"},
        {RIG_NODE_WITH("redundancy: {evaluation_time: 1500ms}"), "use whole seconds"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_contains(config_messages(cases[i][0]), cases[i][1]);
    }
}

TEST(the_settings_appear_in_the_dictionary)
{
    struct rig *rig = rig_start(RIG_NODE_WITH(
        "mode: redundant, self_start: true, identity: {name: Bridge}, redundancy: "
        "{max_delay: 50ms, evaluation_time: 9s, error_threshold: 20}") "can2: {interface: can1}\n");
    assert_string_equal(read_object_text(rig, 0x1008, 0), "Bridge");
    assert_string_equal(read_object_text(rig, 0x100A, 0), XDIGATE_VERSION);
    assert_int_equal(read_object_number(rig, 0x1018, 1), 0);
    assert_int_equal(read_object_number(rig, 0x1002, 0), 0x010505);
    assert_int_equal(read_object_number(rig, 0x1F60, 1), 50);
    assert_int_equal(read_object_number(rig, 0x1F60, 3), 9);
    assert_int_equal(read_object_number(rig, 0x1F60, 4), 20);
    assert_int_equal(write_object(rig, 0x1F60, 5, 1, 0), 0x06010002);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(says_what_is_wrong_with_a_setting),
          cmocka_unit_test(the_settings_appear_in_the_dictionary))
