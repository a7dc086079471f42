#include "adapters/modbus/pdu.h"

#include "gateway/base/bytes.h"
#include "gateway/config/modbus/modbus_map.h"

enum { COIL_ON = 0xFF00, COIL_OFF = 0x0000, RANGE_SIZE = 4 };

/* A request is the function, then a range to read, a place to write, or both, and the values. */
static const struct layout {
    uint8_t function;
    bool is_bits;
    uint8_t fixed_length; /* up to and with the byte count, if there is one */
    uint16_t max_read;
    uint16_t max_write; /* above 1, the values follow a quantity and a byte count */
} layouts[] = {
    {MODBUS_FC_READ_HOLDING_REGISTERS, false, 5, MODBUS_MAX_READ_REGISTERS, 0},
    {MODBUS_FC_READ_INPUT_REGISTERS, false, 5, MODBUS_MAX_READ_REGISTERS, 0},
    {MODBUS_FC_READ_COILS, true, 5, MODBUS_MAX_READ_BITS, 0},
    {MODBUS_FC_READ_DISCRETE_INPUTS, true, 5, MODBUS_MAX_READ_BITS, 0},
    {MODBUS_FC_WRITE_SINGLE_COIL, true, 5, 0, 1},
    {MODBUS_FC_WRITE_SINGLE_REGISTER, false, 5, 0, 1},
    {MODBUS_FC_WRITE_MULTIPLE_COILS, true, 6, 0, MODBUS_MAX_WRITE_BITS},
    {MODBUS_FC_WRITE_MULTIPLE_REGISTERS, false, 6, 0, MODBUS_MAX_WRITE_REGISTERS},
    {MODBUS_FC_MASK_WRITE_REGISTER, false, 7, 0, 1},
    {MODBUS_FC_WRITE_AND_READ_REGISTERS, false, 10, MODBUS_MAX_WR_READ_REGISTERS,
     MODBUS_MAX_WR_WRITE_REGISTERS},
    {PDU_DEVICE_IDENTIFICATION, false, 4, 0, 0},
};

static const struct layout *layout_of(uint8_t function)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if (layouts[i].function == function) {
            return &layouts[i];
        }
    }
    return NULL;
}

size_t pdu_request_length(const uint8_t *bytes, size_t available)
{
    const struct layout *layout = layout_of(bytes[0]);
    if (layout == NULL || (bytes[0] == PDU_DEVICE_IDENTIFICATION && available > 1 &&
                           bytes[1] != PDU_MEI_DEVICE_IDENTIFICATION)) {
        return 0;
    }
    const size_t length = layout->fixed_length;
    return layout->max_write > 1 && available >= length ? length + bytes[length - 1] : length;
}

bool pdu_only_writes(uint8_t function)
{
    const struct layout *layout = layout_of(function);
    return layout != NULL && layout->max_write > 0 && layout->max_read == 0;
}

static bool parse_range(const uint8_t *bytes, unsigned max_count, struct pdu_range *out)
{
    *out = (struct pdu_range){pdu_get_word(bytes), pdu_get_word(bytes + 2)};
    return out->count >= 1 && out->count <= max_count;
}

static bool parse_write(const struct layout *layout, const uint8_t *bytes, size_t at,
                        struct pdu_query *out)
{
    if (layout->max_write == 1) {
        out->write = (struct pdu_range){pdu_get_word(bytes + at), 1};
        out->values_at = at + 2;
        const uint16_t value = pdu_get_word(bytes + out->values_at);
        return !layout->is_bits || value == COIL_ON || value == COIL_OFF;
    }
    out->values_at = layout->fixed_length;
    return parse_range(bytes + at, layout->max_write, &out->write) &&
           bytes[at + RANGE_SIZE] ==
               (layout->is_bits ? (out->write.count + 7) / 8 : 2 * out->write.count);
}

unsigned pdu_parse(const struct pdu *request, struct pdu_query *out)
{
    const uint8_t *bytes = request->bytes;
    *out = (struct pdu_query){.function = bytes[0]};
    const size_t length = pdu_request_length(bytes, request->length);
    if (length != request->length) {
        return length == 0 ? MODBUS_EXCEPTION_ILLEGAL_FUNCTION
                           : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }
    const struct layout *layout = layout_of(bytes[0]);
    const bool reads = layout->max_read > 0;
    out->is_bits = layout->is_bits;
    if ((reads && !parse_range(bytes + 1, layout->max_read, &out->read)) ||
        (layout->max_write > 0 && !parse_write(layout, bytes, reads ? 1 + RANGE_SIZE : 1, out))) {
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }
    const bool wraps = out->read.address + out->read.count > MAP_ADDRESSES ||
                       out->write.address + out->write.count > MAP_ADDRESSES;
    return wraps ? MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS : PDU_OK;
}
