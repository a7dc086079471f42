#include "tests/unit/modbus/plc.h"

#include "adapters/modbus/rtu_framer.h"

/* The CRCs were made with pymodbus. */
#define READ "11 03 006B 0003 7687"
#define READ_PDU "03 006B 0003"

static bool is_broadcast;

/* The request that the bytes complete, if a pause follows them. */
static const char *hear(struct rtu_framer *framer, const char *hex, monotime_t now)
{
    uint8_t bytes[300];
    struct pdu request;
    rtu_framer_add(framer, bytes, hex_parse(hex, bytes), now);
    return rtu_framer_take(framer, &request, &is_broadcast)
               ? hex_format(request.bytes, request.length)
               : "";
}

TEST(finds_a_request_that_arrives_in_pieces)
{
    struct rtu_framer framer = {.unit = 0x11};
    assert_bytes(hear(&framer, "11 03 00", 0), "");
    assert_bytes(hear(&framer, "6B 00 03", MILLISECONDS(16)), "");
    assert_bytes(hear(&framer, "7687", MILLISECONDS(32)), READ_PDU);
    assert_false(is_broadcast);
    assert_int_equal(framer.skipped_bytes, 0);
}

TEST(does_not_join_pieces_across_a_long_pause)
{
    struct rtu_framer framer = {.unit = 0x11};
    assert_bytes(hear(&framer, "11 03 006B 0003", 0), "");
    assert_bytes(hear(&framer, "7687", SECONDS(1)), "");
}

TEST(finds_the_first_clean_request_after_any_noise)
{
    const char *const noises[] = {"FF", "00", "11", "11 10 0000 007B F6", "11 03 006B 0003 0000"};
    for (size_t i = 0; i < sizeof noises / sizeof noises[0]; i++) {
        struct rtu_framer framer = {.unit = 0x11};
        for (int repeat = 0; repeat < 300; repeat++) {
            assert_bytes(hear(&framer, noises[i], 0), "");
        }
        assert_bytes(hear(&framer, READ, 0), READ_PDU);
        assert_bytes(hear(&framer, "FF 11" READ, 0), READ_PDU);
    }
}

TEST(passes_over_a_zero_from_a_driver_that_lets_go)
{
    struct rtu_framer framer = {.unit = 0x11};
    assert_bytes(hear(&framer, READ "00", 0), READ_PDU);
}

TEST(ignores_other_units_even_when_their_data_looks_like_a_request)
{
    struct rtu_framer framer = {.unit = 0x11};
    assert_bytes(hear(&framer, "12 03 006B 0003 76B4", 0), "");
    assert_bytes(hear(&framer, "12 03 08" READ "8E58", 0), "");
    assert_bytes(hear(&framer, "11 83 02 C134", 0), "");
    assert_bytes(hear(&framer, "12 03 02 0001 FC47" READ, 0), READ_PDU);
}

TEST(takes_a_broadcast_only_when_it_is_a_whole_write)
{
    struct rtu_framer framer = {.unit = 0x11};
    assert_bytes(hear(&framer, "00 03 006B 0003 75C6", 0), "");
    assert_bytes(hear(&framer, "00 06 3501 36B5", 0), "");
    assert_bytes(hear(&framer, "00 06 3501 0037 97C1", 0), "06 3501 0037");
    assert_true(is_broadcast);
}

TEST(passes_on_an_unknown_function_and_a_wrong_length_to_be_refused)
{
    struct rtu_framer framer = {.unit = 0x11};
    assert_bytes(hear(&framer, "11 07 4C22", 0), "07");
    assert_bytes(hear(&framer, "11 10 0000 0002 04 0001 4A15", 0), "10 0000 0002 04 0001");
}

TEST(frames_an_answer)
{
    uint8_t frame[MODBUS_RTU_MAX_ADU_LENGTH];
    const size_t length = rtu_frame_answer(0x11, &(struct pdu){2, {0x83, 0x02}}, frame);
    assert_bytes(hex_format(frame, length), "11 83 02 C134");
}

RUN_TESTS(cmocka_unit_test(finds_a_request_that_arrives_in_pieces),
          cmocka_unit_test(does_not_join_pieces_across_a_long_pause),
          cmocka_unit_test(finds_the_first_clean_request_after_any_noise),
          cmocka_unit_test(passes_over_a_zero_from_a_driver_that_lets_go),
          cmocka_unit_test(ignores_other_units_even_when_their_data_looks_like_a_request),
          cmocka_unit_test(takes_a_broadcast_only_when_it_is_a_whole_write),
          cmocka_unit_test(passes_on_an_unknown_function_and_a_wrong_length_to_be_refused),
          cmocka_unit_test(frames_an_answer))
