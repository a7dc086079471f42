#include <arpa/inet.h>

#include "gateway/base/text.h"
#include "gateway/config/modbus/modbus_config.h"
#include "tests/unit/support/rig.h"
#include "tests/unit/support/unit.h"

static const char *messages_of(const char *section)
{
    char yaml[1000];
    text_format(yaml, sizeof yaml, RIG_NODE "modbus: {%s}\n", section);
    return config_messages(yaml);
}

static const char *messages_of_register(const char *keys)
{
    char section[500];
    text_format(section, sizeof section, "registers: [{%s}]", keys);
    return messages_of(section);
}

TEST(names_what_is_wrong_with_an_entry)
{
    const char *const cases[][2] = {
        {"point: azimuth/1/actual", "needs 'address'"},
        {"address: 0", "needs 'point'"},
        {"address: 0, point: azimuth/1/actuel", "did you mean 'azimuth/1/actual'?"},
        {"address: -1, point: azimuth/1/actual", "-1 is out of range"},
        {"address: 40001, point: azimuth/1/actual", "4xxxx notation; give the protocol address, "
                                                    "which counts from 0: 0"},
        {"address: 400011, point: azimuth/1/actual", "counts from 0: 10"},
        {"address: 30005, point: azimuth/1/actual", "3xxxx notation"},
        {"address: 0x3000, point: azimuth/1/actual", "reaches into the fixed map"},
        {"address: 0x2FFF, point: azimuth/1/actual, type: f32", "reaches into the fixed map"},
        {"address: 0, point: azimuth/1/actual, type: float", "one of i16, u16, i32, u32, f32"},
        {"address: 0, point: azimuth/1/actual, order: big", "one of abcd, cdab, badc, dcba"},
        {"address: 0, point: azimuth/1/actual, scale: 2", "unknown key 'scale'"},
        {"address: 0, point: dimmer/1/sequence", "warning: dimmer/1/sequence is of type u32"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_contains(messages_of_register(cases[i][0]), cases[i][1]);
    }
    assert_string_equal(messages_of_register("address: 10005, point: azimuth/1/actual"), "");
    assert_string_equal(messages_of_register("address: 0x2FFF, point: azimuth/1/actual"), "");
}

TEST(an_overlap_names_both_lines)
{
    assert_string_equal(
        config_messages(RIG_NODE "modbus:\n  registers:\n"
                                 "    - {address: 3, point: azimuth/2/actual}\n"
                                 "    - {address: 2, point: azimuth/1/actual, type: f32}\n"),
        "ship.yaml:5:17: address 3 overlaps azimuth/1/actual from line 6, which takes two "
        "registers; move one of them\n");
}

TEST(names_what_is_wrong_with_the_section)
{
    const char *const cases[][2] = {
        {"coils: [{address: 0, point: flags/1/value, field: age}]", "does not fit a single bit"},
        {"coils: [{address: 0, point: flags/1/value, order: abcd}]", "has no byte order"},
        {"coils: [{address: 0, point: flags/1/value, type: i16}]", "one of bool"},
        {"coils: [{address: 000005, point: flags/1/value}]",
         "0xxxx notation; give the protocol address, which counts from 0: 4"},
        {"discrete_inputs: [{address: 10005, point: flags/1/value}]",
         "1xxxx notation; give the protocol address, which counts from 0: 4"},
        {"registers: missing.csv", "missing.csv"},
        {"registers: {address: 0}", "must be a list"},
        {"on_stale: zero", "one of invalid, hold, exception"},
        {"max_clients: 0", "out of range"},
        {"allow: [10.0.0.0/33]", "is not a network"},
        {"allow_write: plc.example", "is not a network"},
        {"allow: []", "warning: allow is empty"},
        {"rtu: {baud: 9600}", "needs 'device'"},
        {"rtu: {device: /dev/ttyS0, baud: 14400}", "one of 300, 600"},
        {"rtu: {device: /dev/ttyS0, unit: 0}", "from 1 to 247"},
        {"rtu: {device: /dev/ttyS0, parity: mark}", "one of even, none, odd"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_contains(messages_of(cases[i][0]), cases[i][1]);
    }
}

TEST(a_serial_line_alone_opens_no_tcp_port)
{
    struct rig *rig = rig_create(RIG_NODE "modbus: {rtu: {device: /dev/ttyS0, parity: N}}");
    const struct modbus_config *modbus = rig->config->modbus;
    assert_null(modbus->listen.host);
    assert_int_equal(modbus->rtu.baud, 19200);
    assert_int_equal(modbus->rtu.parity, 'N');
    assert_int_equal(modbus->rtu.unit, 1);
    rig_destroy(rig);
}

static bool contains(const struct networks *networks, const char *text)
{
    struct in6_addr address;
    assert_int_equal(inet_pton(AF_INET6, text, &address), 1);
    return networks_contain(networks, &address);
}

TEST(a_network_holds_exactly_its_addresses)
{
    struct rig *rig =
        rig_create(RIG_NODE "modbus: {allow: [192.0.2.64/26, 198.51.100.7, '2001:db8::/33']}");
    const struct networks *allow = &rig->config->modbus->allow;
    assert_false(contains(allow, "::ffff:192.0.2.63"));
    assert_true(contains(allow, "::ffff:192.0.2.64"));
    assert_true(contains(allow, "::ffff:192.0.2.127"));
    assert_false(contains(allow, "::ffff:192.0.2.128"));
    assert_true(contains(allow, "::ffff:198.51.100.7"));
    assert_false(contains(allow, "::ffff:198.51.100.6"));
    assert_true(contains(allow, "2001:db8:7fff::1"));
    assert_false(contains(allow, "2001:db8:8000::1"));
    assert_true(contains(&rig->config->modbus->allow_write, "::1"));
    rig_destroy(rig);
}

static int place_of(const struct rig *rig, const char *name, enum map_space space)
{
    struct map_place place;
    if (!modbus_value_place(rig->config, rig_point(rig, name), &place)) {
        return -1;
    }
    assert_int_equal(place.space, space);
    return place.entry.address;
}

TEST(a_values_place_is_the_packed_one_or_else_the_fixed_one)
{
    struct rig *rig =
        rig_create(RIG_NODE "modbus:\n"
                            "  coils: [{address: 4, point: azimuth/1/actual_shown}]\n"
                            "  registers:\n"
                            "    - {address: 0, point: azimuth/2/actual, field: age}\n"
                            "    - {address: 7, point: azimuth/1/actual}\n");
    assert_int_equal(place_of(rig, "azimuth/1/actual", SPACE_REGISTERS), 7);
    assert_int_equal(place_of(rig, "azimuth/1/actual_shown", SPACE_COILS), 4);
    assert_int_equal(place_of(rig, "azimuth/2/actual", SPACE_REGISTERS), 0x3002);
    assert_int_equal(place_of(rig, "azimuth/2/band2_low", SPACE_REGISTERS), 0xA013);
    assert_int_equal(place_of(rig, "dimmer/0/palette", SPACE_REGISTERS), 0x650A);
    assert_int_equal(place_of(rig, "dimmer/1/shift_low", SPACE_REGISTERS), -1);
    assert_int_equal(place_of(rig, "gateway/nmt_state", SPACE_REGISTERS), -1);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(names_what_is_wrong_with_an_entry),
          cmocka_unit_test(an_overlap_names_both_lines),
          cmocka_unit_test(names_what_is_wrong_with_the_section),
          cmocka_unit_test(a_serial_line_alone_opens_no_tcp_port),
          cmocka_unit_test(a_network_holds_exactly_its_addresses),
          cmocka_unit_test(a_values_place_is_the_packed_one_or_else_the_fixed_one))
