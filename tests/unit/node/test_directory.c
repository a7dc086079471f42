/* The data directory as a view of the image, and the EDS. */
#include <stdlib.h>

#include "gateway/base/bytes.h"
#include "gateway/eds/eds.h"
#include "gateway/node/eds_writer.h"
#include "tests/unit/node/master.h"

TEST(a_live_value_reads_as_invalid_unless_it_is_fresh)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_answer(rig, "614#4081300200000000", "594#4B813002FF7F0000");
    rig_receive(rig, PORT_CAN1, "205#05813002F8F80000");
    assert_answer(rig, "614#4081300200000000", "594#4B813002F8F80000");
    rig_advance(rig, SECONDS(3));
    assert_answer(rig, "614#4081300200000000", "594#4B813002FF7F0000");
    rig_receive(rig, PORT_CAN1, "205#0581300200800000");
    assert_int_equal(read_object_number(rig, 0x3081, 2), 0x8000);
    rig_destroy(rig);
}

TEST(a_value_without_a_marker_gives_an_abort_when_it_is_not_fresh)
{
    struct rig *rig = rig_start(RIG_NODE "points: {flags/1/value: {timeout: 1s}}\n");
    assert_answer(rig, "614#4041350200000000", "594#8041350224000008");
    rig_receive(rig, PORT_CAN1, "205#0541350207000000");
    assert_int_equal(read_object_number(rig, 0x3541, 2), 7);
    rig_advance(rig, SECONDS(1));
    assert_answer(rig, "614#4041350200000000", "594#8041350224000008");
    rig_destroy(rig);
}

TEST(has_the_headers_names_and_defaults_of_the_manual)
{
    struct rig *rig = rig_start(RIG_NODE);
    assert_string_equal(read_object_text(rig, 0x3000, 1), "azimuth");
    assert_int_equal(read_object_number(rig, 0x3000, 2), 0x0F);
    assert_int_equal(read_object_number(rig, 0x3000, 3), 0x00);
    assert_int_equal(read_object_number(rig, 0x3500, 3), 0xF0);
    assert_int_equal(read_object_number(rig, 0x3001, 0), 0x2F);
    assert_int_equal(read_object_number(rig, 0x3001, 3), 0xFF);
    assert_int_equal(read_object_number(rig, 0x3001, 9), 1);
    assert_int_equal(read_object_number(rig, 0x3001, 0x10), 0x7FFF);
    assert_int_equal(read_object_number(rig, 0x3501, 5), 50);
    assert_string_equal(read_object_text(rig, 0x3001, 0x2A), "Band 4");
    assert_string_equal(read_object_text(rig, 0x30AF, 1), "propeller_thrust% 15");
    assert_string_equal(read_object_text(rig, 0x350A, 1), "dimmer 0");
    assert_answer(rig, "614#4040300000000000", "594#8040300000000206");
    rig_destroy(rig);
}

TEST(names_and_resolutions_follow_the_configuration)
{
    const char *messages = NULL;
    struct rig *rig = rig_start(RIG_NODE);
    assert_true(rig_reload(rig,
                           RIG_NODE "points:\n"
                                    "  pressure1/1/actual: {label: Lube oil, resolution: 0.01}\n"
                                    "  pressure1/2/actual: {resolution: 100}\n"
                                    "  pressure1/3/actual: {resolution: 0.5}\n",
                           &messages));
    assert_string_equal(read_object_text(rig, 0x3301, 1), "Lube oil");
    assert_int_equal(read_object_number(rig, 0x3301, 3), 0xFE);
    assert_int_equal(read_object_number(rig, 0x3302, 3), 0x02);
    assert_answer(rig, "614#4003330300000000", "594#8003330324000008");
    rig_destroy(rig);
}

TEST(an_sdo_write_enters_the_image_unless_it_is_out_of_range)
{
    struct rig *rig = rig_start(RIG_NODE "points: {azimuth/1/actual: {min: -180, max: 180}}\n");
    unlock(rig);
    set_object(rig, 0x3001, 2, 2, 0xF8F8);
    assert_int_equal(write_object(rig, 0x3001, 2, 2, 0xF8F7), 0x06090032);
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "-180.0 good");
    set_object(rig, 0x3001, 2, 2, 0x7FFE);
    assert_string_equal(rig_read(rig, "azimuth/1/actual"), "null over_range");
    set_object(rig, 0x3501, 2, 1, 0xFF);
    assert_string_equal(rig_read(rig, "dimmer/1/level"), "null invalid");
    assert_int_equal(write_object(rig, 0x3001, 3, 1, 0), 0x06010002);
    rig_destroy(rig);
}

TEST(written_texts_leave_room_for_the_other_parameters)
{
    struct rig *rig = rig_start(RIG_NODE);
    size_t accepted = 0;
    unlock(rig);
    for (uint16_t index = 0x3000; index < 0x4000; index++) {
        accepted += write_object(rig, index, 1, 1, 'A') == 0;
    }
    assert_int_equal(accepted, 256);
    assert_int_equal(write_object(rig, 0x3901, 1, 1, 'A'), 0x05040005);
    set_object(rig, 0x3001, 1, 1, 'B');
    set_object(rig, 0x100C, 0, 2, 1);
    rig_destroy(rig);
}

static void assert_served_as_described(struct rig *rig, const struct eds_entry *entry)
{
    const struct eds_value *expected = &entry->default_value;
    uint8_t bytes[256] = {0};
    size_t size = 0;
    const uint32_t code = upload(rig, entry->index, entry->sub, bytes, &size);
    const uint32_t when_readable = entry->index == 0x1003 && entry->sub != 0 ? 0x08000024 : 0;
    assert_int_equal(code, eds_entry_is_readable(entry) ? when_readable : 0x06010001);
    if (code != 0) {
        assert_false(expected->is_set);
    } else if (entry->type == TYPE_STRING) {
        assert_int_equal(size, expected->size);
        assert_memory_equal(bytes, expected->data, size);
    } else {
        assert_int_equal(size, data_type_size(entry->type));
        assert_true(!expected->is_set ||
                    number_decode(entry->type, bytes).integer == expected->number.integer);
    }
    /* Announcing far too much tells the access without changing anything. */
    struct can_message frame = frame_of("614#21000000FFFF0000");
    bytes_put(&frame.data[1], 3, (uint32_t)entry->sub << 16 | entry->index);
    rig_receive_frame(rig, PORT_CAN1, &frame);
    frame = frame_of(sent(rig, "594#"));
    assert_int_equal(bytes_get_u32(&frame.data[4]) != 0x06010002, eds_entry_is_writable(entry));
    const uint32_t mapped = (uint32_t)entry->index << 16 | (uint32_t)entry->sub << 8;
    assert_int_equal(write_object(rig, 0x1A03, 1, 4, mapped | (uint8_t)(8 * size)) == 0,
                     entry->is_mappable);
    if (entry->is_mappable) {
        set_object(rig, 0x1A03, 1, 4, 0);
    }
}

/* Asks the server for every index, and for every sub-index of a sample of the objects. */
static void assert_nothing_else_is_served(struct rig *rig, const struct eds *eds)
{
    uint8_t bytes[256];
    size_t size = 0;
    for (uint32_t number = 0; number <= UINT16_MAX; number++) {
        const uint16_t index = (uint16_t)number;
        if (eds_find(eds, index, 0) == NULL) {
            assert_int_equal(upload(rig, index, 0, bytes, &size), 0x06020000);
            continue;
        }
        const unsigned last_sub = index < 0x3002 || index % 16 == 1 ? UINT8_MAX : 0x30;
        for (unsigned sub = 1; sub <= last_sub; sub++) {
            if (eds_find(eds, index, (uint8_t)sub) == NULL) {
                assert_int_equal(upload(rig, index, (uint8_t)sub, bytes, &size), 0x06090011);
            }
        }
    }
}

TEST(the_eds_describes_exactly_what_the_server_answers)
{
    const char *yaml = RIG_NODE_WITH(
        "identity: {vendor: 7, name: Bridge gateway}") "devices: {wing: {profile: deif-xdi, port: "
                                                       "can1, node: 6}}\n";
    struct rig *rig = rig_start(yaml);
    struct buffer text = buffer_growing();
    struct diagnostics diagnostics = {0};
    struct arena *arena = arena_create();
    eds_write(&text, engine_dictionary(rig->engine), &rig->config->node, rig->now);
    assert_contains(text.text, "DefaultValue=$NODEID+0x80000180\n");
    const struct eds *eds = eds_parse(arena, "own.eds", text.text, text.length, 20, &diagnostics);
    assert_string_equal(diagnostics.count > 0 ? diagnostics.items[0].text : "", "");
    assert_int_equal(eds->device.identity[0], 7);
    assert_true(eds->count > 15000);

    for (size_t i = 0; i < eds->count; i++) {
        assert_served_as_described(rig, &eds->entries[i]);
    }
    assert_nothing_else_is_served(rig, eds);
    arena_destroy(arena);
    free(text.text);
    rig_destroy(rig);
}

RUN_TESTS(cmocka_unit_test(a_live_value_reads_as_invalid_unless_it_is_fresh),
          cmocka_unit_test(a_value_without_a_marker_gives_an_abort_when_it_is_not_fresh),
          cmocka_unit_test(has_the_headers_names_and_defaults_of_the_manual),
          cmocka_unit_test(names_and_resolutions_follow_the_configuration),
          cmocka_unit_test(an_sdo_write_enters_the_image_unless_it_is_out_of_range),
          cmocka_unit_test(written_texts_leave_room_for_the_other_parameters),
          cmocka_unit_test(the_eds_describes_exactly_what_the_server_answers))
