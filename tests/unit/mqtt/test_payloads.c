#include "adapters/mqtt/cmd_payload.h"
#include "adapters/mqtt/set_payload.h"
#include "adapters/mqtt/sparkplug/decode.h"
#include "adapters/mqtt/topic.h"
#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

#define SDO "\"node\":6,\"object\":\"0x400B-04\""

static struct command command;
static char text[COMMAND_RESULT_SIZE];

static struct catalog *small_catalog(void)
{
    struct catalog *catalog = catalog_create(NULL);
    (void)catalog_add(catalog, "io/out", point_define(OWNER_DEVICES, POINT_LIVE, TYPE_I16));
    return catalog;
}

/* The error's name, or the value as it was understood. */
static const char *write_of(const struct command *write)
{
    if (write->refusal.error != REQUEST_OK) {
        return request_error_name(write->refusal.error);
    }
    char number[DECIMAL_TEXT_SIZE];
    decimal_format(write->item.number, number);
    static const char *const forms[] = {[WRITE_ENGINEERING] = "",
                                        [WRITE_BIT] = "bit ",
                                        [WRITE_INVALID] = "invalid ",
                                        [WRITE_TEXT] = "text "};
    text_format(text, sizeof text, "%s%s", forms[write->item.form],
                write->item.form == WRITE_TEXT ? write->text : number);
    return text;
}

static const char *set(const char *point, const char *payload)
{
    struct catalog *catalog = small_catalog();
    command = (struct command){0};
    const bool is_taken = set_payload_parse(&command, catalog, point, payload, strlen(payload));
    catalog_destroy(catalog);
    assert_int_equal(is_taken, command.refusal.error == REQUEST_OK);
    return write_of(&command);
}

/* The error's name, or the bytes of the SDO. */
static const char *cmd(const char *name, const char *payload)
{
    command = (struct command){0};
    if (!cmd_payload_parse(&command, ~0U, name, payload, strlen(payload))) {
        return request_error_name(command.refusal.error);
    }
    struct buffer hex = buffer_over(text, sizeof text);
    for (size_t i = 0; i < command.node.size; i++) {
        buffer_format(&hex, "%02X", command.node.data[i]);
    }
    return text;
}

static const char *result(struct outcome outcome)
{
    struct buffer out = buffer_over(text, sizeof text);
    command_put_result(&out, &command, &outcome);
    assert_false(out.overflowed);
    return text;
}

TEST(set_takes_each_form_of_value_exactly)
{
    static const char *const cases[][2] = {
        {"41.0", "41.0"},
        {" -0.05\r\n", "-0.05"},
        {"0.149999999999999999", "0.149999999999999999"},
        {"{\"value\":0.15}", "0.15"},
        {"{\"value\":9007199254740993}", "9007199254740993"},
        {"\xEF\xBB\xBF{\"value\":1}", "1"},
        {"true", "bit 1"},
        {"{\"value\":false}", "bit 0"},
        {"null", "invalid 0"},
        {"\"a[[[[[\\\"[\"", "text a[[[[[\"["},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(set("io/out", cases[i][0]), cases[i][1]);
    }
}

TEST(set_refuses_what_is_not_one_value)
{
    static const char *const cases[] = {"",
                                        " ",
                                        "0,5",
                                        "NaN",
                                        "0x10",
                                        "1 2",
                                        "[1]",
                                        "{}",
                                        "\"\xFF\"",
                                        "\"\\u0000\"",
                                        "{\"value\":1,\"value\":2}",
                                        "{\"value\":{}}",
                                        "{\"value\":1,\"unit\":\"bar\"}"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(set("io/out", cases[i]), "bad_value");
    }
    set("io/out", "{\"vaule\":1}");
    assert_contains(command.refusal.message, "did you mean \"value\"");
}

TEST(each_limit_is_named_when_it_is_passed)
{
    char payload[COMMAND_LARGEST_PAYLOAD + 2];
    text_format(payload, sizeof payload, "%*s", COMMAND_LARGEST_PAYLOAD, "1");
    assert_string_equal(set("io/out", payload), "1");
    text_format(payload, sizeof payload, "%*s", COMMAND_LARGEST_PAYLOAD + 1, "1");
    set("io/out", payload);
    assert_contains(command.refusal.message, "the limit is 4096");
    assert_string_equal(set("io/out", "{\"value\":1,\"id\":[[[1]]]}"), "1");
    set("io/out", "{\"value\":1,\"id\":[[[[1]]]]}");
    assert_contains(command.refusal.message, "more than 4 levels");
    text_format(payload, sizeof payload, "{\"value\":1,\"id\":\"%255s\"}", "");
    set("io/out", payload);
    assert_contains(command.refusal.message, "at most 256 bytes");
    text_format(payload, sizeof payload, "\"%160s\"", "");
    assert_string_equal(set("io/out", payload), "out_of_range");
    text_format(payload, sizeof payload, "{" SDO ",\"type\":\"string\",\"value\":\"%1025s\"}", "");
    assert_string_equal(cmd("sdo_write", payload), "out_of_range");
}

TEST(a_refusal_carries_the_id_and_is_valid_json_whatever_the_name)
{
    assert_string_equal(set("a\"\x01\xFF", "{\"id\":7,\"value\":99999999999999999999}"),
                        "unknown_point");
    assert_contains(result(command.refusal), "\"point\":\"a\\\"\\u0001\\ufffd\",\"ok\":false,"
                                             "\"error\":\"unknown_point\",\"message\":");
    assert_contains(text, "{\"id\":7");
}

TEST(sdo_write_encodes_each_type_and_never_wraps)
{
    static const char *const cases[][3] = {
        {"u8", "255", "FF"},
        {"u8", "256", "out_of_range"},
        {"u8", "-1", "out_of_range"},
        {"u8", "1.5", "bad_value"},
        {"u8", "2.0", "02"},
        {"u8", "null", "bad_value"},
        {"i16", "-410", "66FE"},
        {"u32", "\"0x65766173\"", "73617665"},
        {"bool", "true", "01"},
        {"i64", "1e30", "out_of_range"},
        {"f32", "1.5", "0000C03F"},
        {"f32", "1e39", "out_of_range"},
        {"f64", "\"1\"", "bad_value"},
        {"string", "\"ab\"", "6162"},
        {"string", "1", "bad_value"},
        {"bytes", "\"01fF\"", "01FF"},
        {"bytes", "\"012\"", "bad_value"},
        {"word", "1", "bad_value"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char payload[128];
        text_format(payload, sizeof payload, "{" SDO ",\"type\":\"%s\",\"value\":%s}", cases[i][0],
                    cases[i][1]);
        assert_string_equal(cmd("sdo_write", payload), cases[i][2]);
    }
}

TEST(a_command_names_its_node_object_and_options)
{
    cmd("sdo_write", "{\"port\":\"can2\"," SDO ",\"type\":\"u8\",\"value\":1,\"unlock\":true,"
                     "\"save\":true,\"block\":true}");
    const struct node_command *node = &command.node;
    assert_true(node->port == PORT_CAN2 && node->node == 6 && node->index == 0x400B &&
                node->sub == 4 && node->unlock && node->save && node->block);
    assert_string_equal(cmd("nmt", "{\"node\":0,\"command\":\"reset\"}"), "");
    assert_true(node->port == PORT_CAN1 && node->node == 0 && node->nmt == 0x81);
}

TEST(a_command_that_is_unclear_is_refused)
{
    static const char *const cases[][2] = {
        {"nmt", "{\"command\":\"stop\"}"},
        {"nmt", "{\"node\":256,\"command\":\"stop\"}"},
        {"nmt", "{\"node\":\"6\",\"command\":\"stop\"}"},
        {"nmt", "{\"node\":6,\"command\":\"halt\"}"},
        {"nmt", "{\"node\":6,\"command\":\"stop\",\"port\":2}"},
        {"nmt", "6"},
        {"reboot", "{}"},
        {"sdo_read", "{\"node\":0,\"object\":\"0x1000\"}"},
        {"sdo_read", "{\"node\":6,\"object\":4096}"},
        {"sdo_read", "{" SDO ",\"block\":1}"},
        {"sdo_write", "{" SDO ",\"value\":1}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_equal(cmd(cases[i][0], cases[i][1]), "bad_value");
    }
}

static const char *read_as(const char *type_member, const char *bytes, size_t size)
{
    char payload[128];
    text_format(payload, sizeof payload, "{" SDO "%s}", type_member);
    assert_string_equal(cmd("sdo_read", payload), "");
    memcpy(command.node.data, bytes, size);
    command.node.size = size;
    return result((struct outcome){0});
}

TEST(what_was_read_is_shown_in_the_type_that_was_asked_for)
{
    assert_string_equal(read_as("", "\x66\xFE", 2),
                        "{\"id\":null,\"command\":\"sdo_read\",\"ok\":true,\"value\":65126,"
                        "\"data\":\"66FE\"}");
    assert_contains(read_as("", "abcde", 5), "\"value\":\"6162636465\"");
    assert_contains(read_as(",\"type\":\"i16\"", "\xFE\xFF\xFF\xFF", 4), "\"value\":-2,");
    assert_contains(read_as(",\"type\":\"f32\"", "\x00\x00\xC0\x3F", 4), "\"value\":1.5,");
    assert_contains(read_as(",\"type\":\"u64\"", "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF", 8),
                    "\"value\":18446744073709551615,");
    assert_contains(read_as(",\"type\":\"string\"", "X\xE6\0\0", 4), "\"value\":\"X\\ufffd\",");
    assert_contains(read_as(",\"type\":\"u32\"", "ab", 2), "\"error\":\"bad_value\"");
}

TEST(the_longest_result_fits)
{
    char bytes[COMMAND_DATA_SIZE];
    memset(bytes, 1, sizeof bytes);
    assert_contains(read_as(",\"type\":\"string\"", bytes, sizeof bytes), "0101\"}");
}

TEST(a_response_goes_to_no_topic_that_means_something_else)
{
    static const char *const refused[] = {"ship/set/a", "ship/status", "ship/data/a", "a/#",
                                          "a\nb",       "$SYS/a",      "spBv1.0/a"};
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        assert_false(topic_suits_response(refused[i], "ship"));
    }
    assert_true(topic_suits_response("ship/settled", "ship"));
    assert_true(topic_suits_response("ship/result/7", "ship"));
}

static point_id alias_seven(void *context, uint64_t alias)
{
    (void)context;
    return alias == 7 ? 0 : POINT_NONE;
}

static void keep_write(void *context, const struct command *write)
{
    (void)context;
    command = *write;
}

/* A payload of one metric with alias 7, and then the fields given. */
static const char *sparkplug(const char *device, const char *fields, size_t size)
{
    uint8_t payload[32] = {0x12, (uint8_t)(size + 2), 0x10, 7};
    memcpy(payload + 4, fields, size);
    struct catalog *catalog = small_catalog();
    sparkplug_decode_command(
        catalog, device, payload, size + 4,
        &(struct sparkplug_orders){.find_alias = alias_seven, .write = keep_write});
    catalog_destroy(catalog);
    return write_of(&command);
}

#define METRIC(fields) sparkplug("io", fields, sizeof(fields) - 1)
#define ALL_64_BITS "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01"

/* Tags: 20 datatype, 38 is_null, 50 int, 58 long, 65 float, 70 boolean, 7A string. */
TEST(a_sparkplug_value_keeps_its_sign_and_size)
{
    assert_string_equal(METRIC("\x20\x01\x50\xFF\x01"), "-1");
    assert_string_equal(METRIC("\x20\x05\x50\xFF\x01"), "255");
    assert_string_equal(METRIC("\x20\x02\x50\xFF\xFF\x03"), "-1");
    assert_string_equal(METRIC("\x20\x07\x50\xFF\xFF\xFF\xFF\x0F"), "4294967295");
    assert_string_equal(METRIC("\x50\xFF\xFF\xFF\xFF\x0F"), "-1");
    assert_string_equal(METRIC("\x20\x04\x58" ALL_64_BITS), "-1");
    assert_string_equal(METRIC("\x20\x08\x58" ALL_64_BITS), "out_of_range");
    assert_string_equal(METRIC("\x65\x00\x00\xC0\x7F"), "bad_value");
    assert_string_equal(METRIC("\x70\x01"), "bit 1");
    assert_string_equal(METRIC("\x7A\x01x"), "text x");
    assert_string_equal(METRIC("\x38\x01"), "invalid 0");
    assert_string_equal(METRIC(""), "bad_value");
    assert_string_equal(sparkplug("oil", "\x70\x01", 2), "unknown_point");
}

RUN_TESTS(cmocka_unit_test(set_takes_each_form_of_value_exactly),
          cmocka_unit_test(set_refuses_what_is_not_one_value),
          cmocka_unit_test(each_limit_is_named_when_it_is_passed),
          cmocka_unit_test(a_refusal_carries_the_id_and_is_valid_json_whatever_the_name),
          cmocka_unit_test(sdo_write_encodes_each_type_and_never_wraps),
          cmocka_unit_test(a_command_names_its_node_object_and_options),
          cmocka_unit_test(a_command_that_is_unclear_is_refused),
          cmocka_unit_test(what_was_read_is_shown_in_the_type_that_was_asked_for),
          cmocka_unit_test(the_longest_result_fits),
          cmocka_unit_test(a_response_goes_to_no_topic_that_means_something_else),
          cmocka_unit_test(a_sparkplug_value_keeps_its_sign_and_size))
