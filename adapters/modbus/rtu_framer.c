#include "adapters/modbus/rtu_framer.h"

#include <string.h>

#include "gateway/base/bytes.h"

/* No adapter holds bytes back this long, so what follows such a pause continues nothing. */
#define LONGEST_PAUSE MILLISECONDS(500)

enum { CRC_SIZE = 2, FRAMING_SIZE = 1 + CRC_SIZE, CRC_POLYNOMIAL = 0xA001 };

/* It is 0 over a frame that ends with its own CRC. */
static uint16_t crc_of(const uint8_t *bytes, size_t count)
{
    uint16_t crc = UINT16_MAX;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = (uint16_t)(crc >> 1 ^ ((crc & 1) != 0 ? CRC_POLYNOMIAL : 0));
        }
    }
    return crc;
}

static void skip(struct rtu_framer *framer, size_t count)
{
    framer->skipped_bytes += count;
    framer->length -= count;
    memmove(framer->bytes, framer->bytes + count, framer->length);
}

void rtu_framer_add(struct rtu_framer *framer, const uint8_t *bytes, size_t count, monotime_t now)
{
    if (now - framer->received_at > LONGEST_PAUSE) {
        skip(framer, framer->length);
    }
    framer->received_at = now;
    for (size_t i = 0; i < count; i++) {
        if (framer->length == sizeof framer->bytes) {
            skip(framer, 1);
        }
        framer->bytes[framer->length++] = bytes[i];
    }
}

/* The length of the PDU if all these bytes are one request for the unit, or else 0. */
static size_t match(const struct rtu_framer *framer, const uint8_t *frame, size_t size)
{
    const bool is_broadcast = frame[0] == MODBUS_BROADCAST_ADDRESS;
    const bool is_addressed = is_broadcast ? pdu_only_writes(frame[1]) : frame[0] == framer->unit;
    if (!is_addressed || (frame[1] & PDU_EXCEPTION_BIT) != 0 || crc_of(frame, size) != 0) {
        return 0;
    }
    /* A zero after a frame leaves its CRC right. So one byte too many is the glitch of a driver
     * that lets go of the line, and with one too few the last byte is still to come. */
    size_t length = size - FRAMING_SIZE;
    const size_t proper = pdu_request_length(frame + 1, length);
    if (proper + 1 == length && frame[size - 1] == 0) {
        length = proper;
    }
    const bool is_whole = is_broadcast ? proper == length : proper != length + 1;
    return is_whole && length <= MODBUS_MAX_PDU_LENGTH ? length : 0;
}

/* Its data could end in bytes that look like a request. */
static bool is_another_units_frame(const struct rtu_framer *framer)
{
    return framer->length > FRAMING_SIZE && framer->bytes[0] != framer->unit &&
           framer->bytes[0] != MODBUS_BROADCAST_ADDRESS &&
           crc_of(framer->bytes, framer->length) == 0;
}

bool rtu_framer_take(struct rtu_framer *framer, struct pdu *request, bool *is_broadcast)
{
    if (is_another_units_frame(framer)) {
        skip(framer, framer->length);
        return false;
    }
    for (size_t start = 0; start + FRAMING_SIZE < framer->length; start++) {
        const uint8_t *frame = framer->bytes + start;
        request->length = match(framer, frame, framer->length - start);
        if (request->length > 0) {
            memcpy(request->bytes, frame + 1, request->length);
            *is_broadcast = frame[0] == MODBUS_BROADCAST_ADDRESS;
            framer->skipped_bytes += start;
            framer->length = 0;
            return true;
        }
    }
    return false;
}

size_t rtu_frame_answer(uint8_t unit, const struct pdu *answer,
                        uint8_t out[MODBUS_RTU_MAX_ADU_LENGTH])
{
    out[0] = unit;
    memcpy(out + 1, answer->bytes, answer->length);
    bytes_put(out + 1 + answer->length, CRC_SIZE, crc_of(out, 1 + answer->length));
    return answer->length + FRAMING_SIZE;
}
