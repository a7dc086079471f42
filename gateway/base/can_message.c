#include "gateway/base/can_message.h"

#include <string.h>

#include "gateway/base/buffer.h"
#include "gateway/base/text.h"

enum { STANDARD_ID_DIGITS = 3, EXTENDED_ID_DIGITS = 8 };

void can_message_format(const struct can_message *frame, char out[CAN_MESSAGE_TEXT_SIZE])
{
    struct buffer text = buffer_over(out, CAN_MESSAGE_TEXT_SIZE);
    buffer_format(&text, "%0*X#", frame->extended ? EXTENDED_ID_DIGITS : STANDARD_ID_DIGITS,
                  (unsigned)frame->id);
    if (frame->remote) {
        buffer_append_text(&text, "R");
        if (frame->length > 0) {
            buffer_format(&text, "%u", frame->length);
        }
        return;
    }
    for (size_t i = 0; i < frame->length; i++) {
        buffer_format(&text, "%02X", frame->data[i]);
    }
}

static bool parse_hex(const char *text, size_t digits, uint32_t *out)
{
    *out = 0;
    for (size_t i = 0; i < digits; i++) {
        const int digit = text_hex_digit(text[i]);
        if (digit < 0) {
            return false;
        }
        *out = *out << 4 | (uint32_t)digit;
    }
    return true;
}

static bool parse_remote(const char *length, struct can_message *frame)
{
    frame->remote = true;
    if (length[0] == '\0') {
        return true;
    }
    frame->length = (uint8_t)(length[0] - '0');
    return frame->length <= CAN_MESSAGE_BYTES && length[1] == '\0';
}

bool can_message_parse(const char *text, struct can_message *out)
{
    const size_t digits = strcspn(text, "#");
    *out = (struct can_message){.extended = digits == EXTENDED_ID_DIGITS};
    if (text[digits] != '#' || (digits != STANDARD_ID_DIGITS && !out->extended) ||
        !parse_hex(text, digits, &out->id) ||
        out->id > (out->extended ? CAN_MESSAGE_LAST_EXTENDED_ID : CAN_MESSAGE_LAST_ID)) {
        return false;
    }
    const char *data = text + digits + 1;
    if (*data == 'R' || *data == 'r') {
        return parse_remote(data + 1, out);
    }
    while (*data != '\0') {
        uint32_t byte = 0;
        if (out->length == CAN_MESSAGE_BYTES || !parse_hex(data, 2, &byte)) {
            return false;
        }
        out->data[out->length++] = (uint8_t)byte;
        data += data[2] == '.' ? 3 : 2;
    }
    return true;
}
