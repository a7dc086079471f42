#include "gateway/canopen/emcy_text.h"

#include "gateway/base/bytes.h"

enum { REGISTER_BYTE = 2, FIRST_MANUFACTURER_BYTE = 3 };

/* The first match counts, so a code stands before its class. */
static const struct {
    uint16_t code;
    uint16_t mask;
    const char *text;
} code_texts[] = {
    {0x0000, 0xFF00, "error reset"},
    {0x1000, 0xFF00, "generic error"},
    {0x2100, 0xFF00, "current fault on the input side"},
    {0x2200, 0xFF00, "current fault inside the device"},
    {0x2300, 0xFF00, "current fault on the output side"},
    {0x2000, 0xF000, "current fault"},
    {0x3100, 0xFF00, "mains voltage fault"},
    {0x3200, 0xFF00, "voltage fault inside the device"},
    {0x3300, 0xFF00, "output voltage fault"},
    {0x3000, 0xF000, "voltage fault"},
    {0x4100, 0xFF00, "ambient temperature fault"},
    {0x4200, 0xFF00, "device temperature fault"},
    {0x4000, 0xF000, "temperature fault"},
    {0x5000, 0xF000, "hardware fault"},
    {0x6100, 0xFF00, "internal software fault"},
    {0x6200, 0xFF00, "user software fault"},
    {0x6300, 0xFF00, "data set fault"},
    {0x6000, 0xF000, "software fault"},
    {0x7000, 0xF000, "fault in an additional module"},
    {0x8110, 0xFFFF, "CAN overrun, frames were lost"},
    {0x8120, 0xFFFF, "CAN controller is error passive"},
    {0x8130, 0xFFFF, "life guard or heartbeat error"},
    {0x8140, 0xFFFF, "recovered from bus-off"},
    {0x8150, 0xFFFF, "CAN identifier collision"},
    {0x8100, 0xFF00, "communication error"},
    {0x8210, 0xFFFF, "PDO too short, not processed"},
    {0x8220, 0xFFFF, "PDO too long"},
    {0x8230, 0xFFFF, "DAM-MPDO for an object that is not available"},
    {0x8240, 0xFFFF, "unexpected SYNC length"},
    {0x8250, 0xFFFF, "RPDO timeout"},
    {0x8200, 0xFF00, "protocol error"},
    {0x8000, 0xF000, "monitoring error"},
    {0x9000, 0xF000, "external error"},
    {0xFF00, 0xFF00, "device-specific error"},
    {0xF000, 0xF000, "fault in an additional function"},
};

const char *emcy_code_text(uint16_t code)
{
    for (size_t i = 0; i < COUNT_OF(code_texts); i++) {
        if ((code & code_texts[i].mask) == code_texts[i].code) {
            return code_texts[i].text;
        }
    }
    return "unknown error code";
}

static void format_register_bits(unsigned bits, struct buffer *out)
{
    static const char *const names[] = {"generic",       "current", "voltage",  "temperature",
                                        "communication", "profile", "reserved", "manufacturer"};
    const char *separator = " (";
    for (size_t bit = 0; bit < COUNT_OF(names); bit++) {
        if ((bits & 1U << bit) != 0) {
            buffer_format(out, "%s%s", separator, names[bit]);
            separator = ", ";
        }
    }
    if (bits != 0) {
        buffer_append_text(out, ")");
    }
}

void emcy_format_details(const uint8_t emergency[CAN_MESSAGE_BYTES], struct buffer *out)
{
    buffer_format(out, "code 0x%04X, register 0x%02X", bytes_get_u16(emergency),
                  emergency[REGISTER_BYTE]);
    format_register_bits(emergency[REGISTER_BYTE], out);
    buffer_append_text(out, ", data");
    for (size_t i = FIRST_MANUFACTURER_BYTE; i < CAN_MESSAGE_BYTES; i++) {
        buffer_format(out, " %02X", emergency[i]);
    }
}
