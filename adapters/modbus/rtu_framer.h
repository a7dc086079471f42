/* Finds the requests for one unit in the bytes of a shared serial line.
 *
 * USB adapters deliver bytes in lumps, so pauses alone cannot mark a frame: one may be cut in two,
 * or joined to the noise or the frames before it. A request is therefore whatever ends at a pause,
 * starts with the unit's address and has the right CRC. */
#pragma once

#include "adapters/modbus/pdu.h"
#include "gateway/base/monotime.h"

/* Starts zeroed but for the unit. */
struct rtu_framer {
    uint8_t unit;
    uint64_t skipped_bytes; /* noise, and the frames of other units */
    monotime_t received_at;
    size_t length;
    uint8_t bytes[MODBUS_RTU_MAX_ADU_LENGTH + 1]; /* the newest that are not yet part of a frame */
};

void rtu_framer_add(struct rtu_framer *framer, const uint8_t *bytes, size_t count, monotime_t now);

/* Call it when the line has fallen silent. False when no request has just ended. */
bool rtu_framer_take(struct rtu_framer *framer, struct pdu *request, bool *is_broadcast);

/* Puts the address before and the CRC after an answer, and returns the length. */
size_t rtu_frame_answer(uint8_t unit, const struct pdu *answer,
                        uint8_t out[MODBUS_RTU_MAX_ADU_LENGTH]);
