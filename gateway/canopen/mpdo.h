/* Multiplexed PDOs: one object's value, with its index, in a frame of eight bytes. */
#pragma once

#include "gateway/base/can_message.h"

struct mpdo {
    bool to_destination; /* DAM: `node` is the receiver, or 0 for all. SAM: it is the sender. */
    uint8_t node;
    uint16_t index;
    uint8_t sub;
    uint8_t data[4];
};

/* False unless it is an 11-bit data frame of eight bytes. */
bool mpdo_decode(const struct can_message *frame, struct mpdo *out);
struct can_message mpdo_encode(uint16_t cob_id, const struct mpdo *mpdo);
