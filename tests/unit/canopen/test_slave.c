/* The slave by itself, for what the gateway's own node does not use. */
#include "gateway/base/bytes.h"
#include "gateway/canopen/server/object_table.h"
#include "gateway/canopen/server/slave.h"
#include "tests/unit/support/unit.h"
#include "tests/unit/support/wire.h"

static const struct entry rows[] = {
    {0x2001, 0, TYPE_BYTES, ENTRY_READ_WRITE, "Blob", .capacity = DICTIONARY_MAX_VALUE},
    {0x2002, 0, TYPE_STRING, ENTRY_PARAMETER, "Text", .text = "abc", .capacity = 4},
    {0x2003, 0, TYPE_U32, ENTRY_WRITE | ENTRY_PLUS_NODE_ID, "Command", 0x100},
    {0x6411, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Outputs", 2},
    {0x6411, 1, TYPE_U16, ENTRY_READ_WRITE | ENTRY_MAPPABLE, "Output", 7, .last_sub = 2},
};

static struct {
    struct wire wire;
    struct object_table *table;
    struct slave *slave;
} device;

static void switch_on(uint8_t node_id, struct lss_abilities lss)
{
    static const struct pdo_default rpdo = {0x200, 254, PDO_MAPPING_DAM, .adds_node_id = true};
    const struct slave_setup setup = {.node_id = node_id,
                                      .line_count = 1,
                                      .sinks = {wire_sink(&device.wire)},
                                      .identity = {0xB2, 1, 0x80000002, 3},
                                      .lss = lss,
                                      .rpdos = &rpdo,
                                      .rpdo_count = 1};
    device.table = object_table_create(rows, COUNT_OF(rows));
    device.slave = slave_create(&setup);
    dictionary_add(slave_dictionary(device.slave), object_table_part(device.table));
    slave_power_on(device.slave, 0);
    slave_set_line(device.slave, 0, true, 0);
}

static void switch_off(void)
{
    slave_destroy(device.slave);
    object_table_destroy(device.table);
}

static const char *ask_with(struct can_message frame)
{
    wire_clear(&device.wire);
    slave_receive(device.slave, 0, &frame, 0);
    (void)slave_poll(device.slave, 0);
    return wire_take(&device.wire, "");
}

#define assert_answer(request, answer) assert_string_equal(ask_with(frame_of(request)), (answer))

TEST(a_table_takes_the_xl_manuals_pointer_and_dimmer_frames)
{
    switch_on(1, (struct lss_abilities){0});
    assert_answer("601#2B116401983A0000", "581#6011640100000000");
    assert_answer("601#2B116402FF000000", "581#6011640200000000");
    assert_int_equal(object_table_get(device.table, 0x6411, 1), 15000);
    assert_answer("000#0101", "");
    assert_answer("201#81116401FF1F0000", "");
    assert_int_equal(object_table_get(device.table, 0x6411, 1), 0x1FFF);
    object_table_set(device.table, 0x6411, 2, 256);
    assert_answer("601#4011640200000000", "581#4B11640200010000");
    assert_answer("601#4011640300000000", "581#8011640311000906");
    assert_answer("601#4003200000000000", "581#8003200001000106");
    assert_int_equal(object_table_get(device.table, 0x2003, 0), 0x101);
    switch_off();
}

TEST(a_reset_brings_back_the_stored_values_and_the_defaults)
{
    switch_on(1, (struct lss_abilities){0});
    assert_answer("601#2B02200078790000", "581#6002200000000000");
    assert_answer("601#2310100173617665", "581#6010100100000000");
    assert_answer("601#2F0220007A000000", "581#6002200000000000");
    object_table_set(device.table, 0x6411, 1, 9);
    assert_answer("000#8201", "701#00");
    assert_string_equal(object_table_text(device.table, 0x2002, 0), "z");
    assert_answer("000#8101", "701#00");
    assert_string_equal(object_table_text(device.table, 0x2002, 0), "xy");
    assert_int_equal(object_table_get(device.table, 0x6411, 1), 7);
    switch_off();
}

TEST(the_largest_value_crosses_several_blocks)
{
    switch_on(1, (struct lss_abilities){0});
    assert_answer("601#C201200000040000", "581#A40120001F000000");
    for (unsigned segment = 0; segment < 146; segment++) {
        struct can_message frame = frame_of("601#0011223344556677");
        frame.data[0] = (uint8_t)(segment % 31 + 1);
        assert_string_equal(ask_with(frame), frame.data[0] == 31 ? "581#A21F1F0000000000" : "");
    }
    assert_answer("601#9788990000000000", "581#A2171F0000000000");
    assert_answer("601#D500000000000000", "581#A100000000000000");
    assert_answer("601#A00120007F000000", "581#C601200000040000");
    assert_contains(ask_with(frame_of("601#A300000000000000")), "581#7F11223344556677");
    assert_contains(ask_with(frame_of("601#A27F7F0000000000")), "581#9488990000000000");
    switch_off();
}

static bool fastscan(uint32_t number, unsigned bit, unsigned part, unsigned next_part)
{
    struct can_message frame = {
        COB_LSS_REQUEST, 8,
        .data = {0x51, 0, 0, 0, 0, (uint8_t)bit, (uint8_t)part, (uint8_t)next_part}};
    bytes_put(&frame.data[1], 4, number);
    return strcmp(ask_with(frame), "7E4#4F00000000000000") == 0;
}

TEST(a_device_without_a_node_id_is_found_by_fastscan_and_then_boots)
{
    static const uint32_t identity[] = {0xB2, 1, 0x80000002, 3};
    switch_on(LSS_NO_NODE_ID, (struct lss_abilities){.last_node_id = LSS_NO_NODE_ID});
    assert_answer("000#8100", "");
    assert_answer("7E5#4C00000000000000", "7E4#5000000000000000");
    assert_true(fastscan(0, 0x80, 0, 0));
    assert_false(fastscan(1, 0, 1, 1));
    for (unsigned part = 0; part < 4; part++) {
        uint32_t found = 0;
        for (unsigned bit = 32; bit-- > 0;) {
            found |= fastscan(found, bit, part, part) ? 0 : UINT32_C(1) << bit;
        }
        assert_int_equal(found, identity[part]);
        assert_true(fastscan(found, 0, part, (part + 1) % 4));
    }
    assert_answer("7E5#1105000000000000", "7E4#1100000000000000");
    assert_answer("7E5#1700000000000000", "7E4#1700000000000000");
    assert_answer("7E5#0400000000000000", "705#00");
    switch_off();
}

TEST(lss_keeps_to_the_devices_abilities)
{
    switch_on(1, (struct lss_abilities){.bit_timings = 1 << 3,
                                        .last_node_id = NODE_ID_LAST,
                                        .cannot_store = true,
                                        .only_when_stopped = true,
                                        .resets_on_leaving = true});
    assert_answer("7E5#0401000000000000", "");
    assert_answer("7E5#5E00000000000000", "");
    assert_answer("000#0201", "");
    assert_answer("7E5#0401000000000000", "");
    assert_answer("7E5#1300040000000000", "7E4#1301000000000000");
    assert_answer("7E5#11FF000000000000", "7E4#1101000000000000");
    assert_answer("7E5#1102000000000000", "7E4#1100000000000000");
    assert_answer("7E5#1700000000000000", "7E4#1701000000000000");
    assert_answer("7E5#0400000000000000", "702#00");
    switch_off();
}

RUN_TESTS(cmocka_unit_test(a_table_takes_the_xl_manuals_pointer_and_dimmer_frames),
          cmocka_unit_test(a_reset_brings_back_the_stored_values_and_the_defaults),
          cmocka_unit_test(the_largest_value_crosses_several_blocks),
          cmocka_unit_test(a_device_without_a_node_id_is_found_by_fastscan_and_then_boots),
          cmocka_unit_test(lss_keeps_to_the_devices_abilities))
