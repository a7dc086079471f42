#include "adapters/can/slcan_codec.h"
#include "gateway/base/buffer.h"
#include "gateway/base/bytes.h"
#include "tests/unit/support/unit.h"

/* The lines are as python-can writes them. */
static const struct {
    const char *frame;
    const char *line;
} pairs[] = {
    {"205#058130029A010000", "t2058058130029A010000\r"},
    {"080#", "t0800\r"},
    {"705#R1", "r7051\r"},
    {"1FFFFFFF#0102030405060708", "T1FFFFFFF80102030405060708\r"},
    {"00000205#R8", "R000002058\r"},
};

/* What the decoder finds when it gets `piece` bytes at a time: frames, commands, and ? for junk. */
static const char *decoded(const char *bytes, size_t piece)
{
    static char memory[512];
    struct buffer found = buffer_over(memory, sizeof memory);
    struct slcan_decoder decoder = {0};
    while (*bytes != '\0') {
        struct slcan_line line;
        char text[CAN_MESSAGE_TEXT_SIZE] = "?";
        bytes += slcan_decode(&decoder, bytes, strnlen(bytes, piece), &line);
        if (line.kind == SLCAN_FRAME) {
            can_message_format(&line.frame, text);
        } else if (line.kind == SLCAN_COMMAND) {
            text[0] = line.command;
        }
        if (line.kind != SLCAN_INCOMPLETE) {
            buffer_format(&found, "%s%s", found.length > 0 ? " " : "", text);
        }
    }
    return memory;
}

TEST(writes_every_kind_of_frame)
{
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        struct can_message frame;
        char line[SLCAN_FRAME_TEXT_MAX + 1] = "";
        assert_true(can_message_parse(pairs[i].frame, &frame));
        assert_int_equal(slcan_encode(&frame, line), strlen(pairs[i].line));
        assert_string_equal(line, pairs[i].line);
    }
}

TEST(reads_every_kind_of_frame_however_it_is_cut)
{
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        for (size_t piece = 1; piece <= SLCAN_FRAME_TEXT_MAX; piece++) {
            assert_string_equal(decoded(pairs[i].line, piece), pairs[i].frame);
        }
    }
}

TEST(passes_over_acknowledgements_and_timestamps)
{
    assert_string_equal(decoded("\r\az\rZ\rzt1231ab\r\nt1231CDEA5F\rr1230EA5F0001\r", 99),
                        "123#AB 123#CD 123#R");
}

TEST(tells_commands_from_frames)
{
    assert_string_equal(decoded("C\rS4\rO\rV1013\r", 99), "C S O V");
}

TEST(refuses_a_broken_line_and_reads_the_next)
{
    static const char *const broken[] = {
        "t",       "t123",        "t8000",   "t1239000000000000000000",
        "t12320",  "t1231000",    "t1231GG", "T200000000",
        "r123100", "t123100xyzw", "1230",    "T1FFFFFFF80102030405060708000000000",
    };
    for (size_t i = 0; i < COUNT_OF(broken); i++) {
        char memory[64];
        struct buffer bytes = buffer_over(memory, sizeof memory);
        buffer_format(&bytes, "%s\rt0800\r", broken[i]);
        assert_string_equal(decoded(memory, 99), "? 080#");
    }
}

RUN_TESTS(cmocka_unit_test(writes_every_kind_of_frame),
          cmocka_unit_test(reads_every_kind_of_frame_however_it_is_cut),
          cmocka_unit_test(passes_over_acknowledgements_and_timestamps),
          cmocka_unit_test(tells_commands_from_frames),
          cmocka_unit_test(refuses_a_broken_line_and_reads_the_next))
