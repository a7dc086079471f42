#include <stdlib.h>
#include <time.h>

#include "gateway/base/can_message.h"
#include "gateway/base/data_type.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

TEST(json_stays_valid_with_quotes_control_characters_and_broken_utf8)
{
    struct buffer out = buffer_growing();
    json_open_object(&out, NULL);
    json_put_text(&out, "a", "\"\\\n\x7F\xC2\xB0|\xC2|\xED\xA0\x80|\xC0\xAF");
    json_open_array(&out, "b");
    json_put_bool(&out, NULL, true);
    json_put_null(&out, NULL);
    json_close_array(&out);
    json_close_object(&out);
    assert_string_equal(out.text, "{\"a\":\"\\\"\\\\\\u000a\\u007f\xC2\xB0|\\ufffd|"
                                  "\\ufffd\\ufffd\\ufffd|\\ufffd\\ufffd\",\"b\":[true,null]}");
    free(out.text);
}

TEST(a_fixed_buffer_leaves_out_all_from_the_piece_that_does_not_fit)
{
    char memory[6];
    struct buffer out = buffer_over(memory, sizeof memory);
    buffer_append_text(&out, "abc");
    buffer_format(&out, "%d", 123);
    buffer_append_text(&out, "d");
    assert_true(out.overflowed);
    assert_string_equal(out.text, "abc");
    buffer_truncate(&out, 1);
    buffer_append_text(&out, "2345");
    assert_string_equal(out.text, "a2345");
}

TEST(a_text_is_cut_between_characters)
{
    char out[5];
    text_format(out, sizeof out, "ab%s", "\xE2\x82\xAC");
    assert_string_equal(out, "ab");
    text_format(out, sizeof out, "a%sz", "\xE2\x82\xAC");
    assert_string_equal(out, "a\xE2\x82\xAC");
}

TEST(times_agree_with_the_c_library)
{
    for (time_t second = 0; second < 4200000000; second += 86399 * 13) {
        struct tm parts;
        char expected[WALLTIME_TEXT_SIZE];
        char text[WALLTIME_TEXT_SIZE];
        assert_int_equal(
            strftime(expected, sizeof expected, "%FT%T.123Z", gmtime_r(&second, &parts)), 24);
        walltime_format(SECONDS(second) + 123999, text);
        assert_string_equal(text, expected);
    }
}

TEST(integers_are_decimal_or_hexadecimal_and_never_octal)
{
    int64_t value = 0;
    assert_true(text_to_integer("010", &value));
    assert_int_equal(value, 10);
    assert_true(text_to_integer("-0X1f", &value));
    assert_int_equal(value, -31);
    assert_false(text_to_integer("0x", &value));
    assert_false(text_to_integer("1f", &value));
    assert_false(text_to_integer("9223372036854775808", &value));
}

TEST(an_object_has_a_hexadecimal_sub_index)
{
    uint16_t index = 0;
    uint8_t sub = 0;
    assert_true(text_to_object("0x4002-11", &index, &sub));
    assert_int_equal(index, 0x4002);
    assert_int_equal(sub, 0x11);
    assert_true(text_to_object("0x1017", &index, &sub));
    assert_int_equal(sub, 0);
    assert_false(text_to_object("4002-11", &index, &sub));
    assert_false(text_to_object("0x10000", &index, &sub));
    assert_false(text_to_object("0x4002-100", &index, &sub));
}

TEST(endpoints_split_into_host_and_port)
{
    char host[16];
    uint16_t port = 0;
    assert_true(text_to_endpoint("[::1]:502", 0, host, sizeof host, &port));
    assert_string_equal(host, "::1");
    assert_int_equal(port, 502);
    assert_true(text_to_endpoint("localhost", 1883, host, sizeof host, &port));
    assert_int_equal(port, 1883);
    assert_false(text_to_endpoint("localhost", 0, host, sizeof host, &port));
    assert_false(text_to_endpoint("localhost:65536", 0, host, sizeof host, &port));
    assert_false(text_to_endpoint("[::1:502", 0, host, sizeof host, &port));
}

TEST(suggests_only_a_word_that_is_close)
{
    const char *const words[] = {"interface", "bitrate", "xdinet", NULL};
    assert_string_equal(text_closest("bitarte", words), "bitrate");
    assert_string_equal(text_closest("XDi-net", words), "xdinet");
    assert_null(text_closest("colour", words));
}

TEST(frames_read_and_write_as_in_can_utils)
{
    const char *const good[] = {"205#058130029A010000", "080#", "705#R1", "701#R", "1F334455#11"};
    const char *const bad[] = {"800#", "20#00", "205", "205#0", "205#R9", "205#000000000000000000"};
    struct can_message frame;
    for (size_t i = 0; i < sizeof good / sizeof good[0]; i++) {
        char text[CAN_MESSAGE_TEXT_SIZE];
        assert_true(can_message_parse(good[i], &frame));
        can_message_format(&frame, text);
        assert_string_equal(text, good[i]);
    }
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++) {
        assert_false(can_message_parse(bad[i], &frame));
    }
}

TEST(numbers_are_little_endian_with_their_sign)
{
    const uint8_t bytes[] = {0x16, 0xFE, 0xFF, 0x00};
    const uint8_t minus_ninety[] = {0x00, 0x00, 0xB4, 0xC2};
    uint8_t out[4];
    assert_int_equal(number_decode(TYPE_I16, bytes).integer, -490);
    assert_int_equal(number_decode(TYPE_U16, bytes).integer, 0xFE16);
    assert_int_equal(number_decode(TYPE_I24, bytes).integer, -490);
    assert_int_equal(number_decode(TYPE_BOOL, bytes).integer, 1);
    assert_true(number_decode(TYPE_F32, minus_ninety).real == -90.0);
    number_encode(TYPE_F32, (union number){.real = -90.0}, out);
    assert_memory_equal(out, minus_ninety, sizeof out);
    assert_int_equal(data_type_minimum(TYPE_I24), -8388608);
    assert_int_equal(data_type_maximum(TYPE_U32), 4294967295);
}

TEST(a_distance_stops_at_its_limit)
{
    assert_int_equal(text_distance("kitten", "sitting"), 3);
    assert_int_equal(text_distance_up_to("kitten", "sitting", 4), 3);
    assert_int_equal(text_distance_up_to("kitten", "sitting", 2), 2);
    assert_int_equal(text_distance_up_to("ndoe", "node", 2), 1);
}

RUN_TESTS(cmocka_unit_test(json_stays_valid_with_quotes_control_characters_and_broken_utf8),
          cmocka_unit_test(a_fixed_buffer_leaves_out_all_from_the_piece_that_does_not_fit),
          cmocka_unit_test(a_text_is_cut_between_characters),
          cmocka_unit_test(times_agree_with_the_c_library),
          cmocka_unit_test(integers_are_decimal_or_hexadecimal_and_never_octal),
          cmocka_unit_test(an_object_has_a_hexadecimal_sub_index),
          cmocka_unit_test(endpoints_split_into_host_and_port),
          cmocka_unit_test(suggests_only_a_word_that_is_close),
          cmocka_unit_test(frames_read_and_write_as_in_can_utils),
          cmocka_unit_test(numbers_are_little_endian_with_their_sign),
          cmocka_unit_test(a_distance_stops_at_its_limit))
