/* Any bytes in pieces of any size: each frame found is valid, and survives being written again. */
#include <assert.h>
#include <string.h>

#include "adapters/can/slcan_codec.h"
#include "tests/fuzz/fuzz.h"

static void check_frame(const struct can_message *frame)
{
    assert(frame->length <= CAN_MESSAGE_BYTES);
    assert(frame->id <= (frame->extended ? CAN_MESSAGE_LAST_EXTENDED_ID : CAN_MESSAGE_LAST_ID));
    char text[SLCAN_FRAME_TEXT_MAX];
    struct slcan_decoder decoder = {0};
    struct slcan_line again;
    const size_t length = slcan_encode(frame, text);
    const size_t taken = slcan_decode(&decoder, text, length, &again);
    assert(taken == length && again.kind == SLCAN_FRAME);
    assert(again.frame.id == frame->id && again.frame.length == frame->length &&
           again.frame.extended == frame->extended && again.frame.remote == frame->remote &&
           memcmp(again.frame.data, frame->data, CAN_MESSAGE_BYTES) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct slcan_decoder decoder = {0};
    const size_t piece = 1 + size % 41;
    for (size_t at = 0; at < size;) {
        struct slcan_line line;
        const size_t offered = size - at < piece ? size - at : piece;
        const size_t taken = slcan_decode(&decoder, (const char *)data + at, offered, &line);
        assert(taken > 0 && taken <= offered);
        at += taken;
        if (line.kind == SLCAN_FRAME) {
            check_frame(&line.frame);
        }
    }
    return 0;
}
