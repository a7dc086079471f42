#include "adapters/can/slcan_codec.h"

#include <ctype.h>

#include "gateway/base/text.h"

enum {
    STANDARD_ID_DIGITS = 3,
    EXTENDED_ID_DIGITS = 8,
    SHORT_TIMESTAMP_DIGITS = 4,
    LONG_TIMESTAMP_DIGITS = 8,
};

static char *put_hex(char *out, uint32_t value, unsigned digits)
{
    while (digits-- > 0) {
        *out++ = "0123456789ABCDEF"[value >> (4 * digits) & 0xF];
    }
    return out;
}

size_t slcan_encode(const struct can_message *frame, char out[SLCAN_FRAME_TEXT_MAX])
{
    char *end = out;
    *end++ = (frame->remote ? "rR" : "tT")[frame->extended];
    end = put_hex(end, frame->id, frame->extended ? EXTENDED_ID_DIGITS : STANDARD_ID_DIGITS);
    end = put_hex(end, frame->length, 1);
    for (size_t i = 0; !frame->remote && i < frame->length; i++) {
        end = put_hex(end, frame->data[i], 2);
    }
    *end++ = '\r';
    return (size_t)(end - out);
}

struct digits {
    const char *next;
    const char *end;
    bool failed;
};

static uint32_t take_hex(struct digits *digits, size_t count)
{
    uint32_t value = 0;
    while (count-- > 0) {
        const int digit = digits->next < digits->end ? text_hex_digit(*digits->next++) : -1;
        digits->failed |= digit < 0;
        value = value << 4 | ((uint32_t)digit & 0xF);
    }
    return value;
}

static bool parse_frame(const char *text, size_t length, struct can_message *frame)
{
    struct digits digits = {text + 1, text + length, false};
    *frame = (struct can_message){.extended = text[0] == 'T' || text[0] == 'R',
                                  .remote = text[0] == 'r' || text[0] == 'R'};
    frame->id = take_hex(&digits, frame->extended ? EXTENDED_ID_DIGITS : STANDARD_ID_DIGITS);
    frame->length = (uint8_t)take_hex(&digits, 1);
    if (frame->length > CAN_MESSAGE_BYTES ||
        frame->id > (frame->extended ? CAN_MESSAGE_LAST_EXTENDED_ID : CAN_MESSAGE_LAST_ID)) {
        return false;
    }
    for (size_t i = 0; !frame->remote && i < frame->length; i++) {
        frame->data[i] = (uint8_t)take_hex(&digits, 2);
    }
    const size_t rest = (size_t)(digits.end - digits.next);
    (void)take_hex(&digits, rest);
    return !digits.failed &&
           (rest == 0 || rest == SHORT_TIMESTAMP_DIGITS || rest == LONG_TIMESTAMP_DIGITS);
}

static enum slcan_line_kind parse_line(const struct slcan_decoder *decoder, struct slcan_line *out)
{
    const char letter = decoder->text[0];
    if (decoder->overlong || !isalpha((unsigned char)letter)) {
        return SLCAN_MALFORMED;
    }
    if (letter == 't' || letter == 'T' || letter == 'r' || letter == 'R') {
        return parse_frame(decoder->text, decoder->length, &out->frame) ? SLCAN_FRAME
                                                                        : SLCAN_MALFORMED;
    }
    out->command = letter;
    return SLCAN_COMMAND;
}

size_t slcan_decode(struct slcan_decoder *decoder, const char *bytes, size_t size,
                    struct slcan_line *out)
{
    size_t length = decoder->length;
    for (size_t taken = 0; taken < size;) {
        const char byte = bytes[taken++];
        if (byte == '\r' || byte == '\n' || byte == '\a') {
            if (length > 0) {
                decoder->length = length;
                out->kind = parse_line(decoder, out);
                decoder->length = 0;
                decoder->overlong = false;
                return taken;
            }
        } else if (length == SLCAN_LINE_MAX) {
            decoder->overlong = true;
        } else if (length > 0 || (byte != 'z' && byte != 'Z')) {
            decoder->text[length++] = byte;
        }
    }
    decoder->length = length;
    out->kind = SLCAN_INCOMPLETE;
    return size;
}
