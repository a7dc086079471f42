/* One value inside a PDO. Bits count from the lowest bit of byte 0, as in a CANopen mapping. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/data_type.h"

enum { PDO_FIELD_FRAME_BITS = 8 * CAN_MESSAGE_BYTES };

/* It ends within PDO_FIELD_FRAME_BITS. A real type has its full width. */
struct pdo_field {
    uint8_t first_bit;
    uint8_t bits; /* from 1 */
    uint8_t type; /* enum data_type, a number; a signed one takes its sign from the last bit */
};

/* The length of the shortest frame that holds the field. */
static inline uint8_t pdo_field_length(struct pdo_field field)
{
    return (uint8_t)((field.first_bit + field.bits + 7) / 8);
}

/* The caller has checked the frame's length. */
union number pdo_field_get(struct pdo_field field, const struct can_message *frame);

/* Writes the number's low bits, leaves all others, and lengthens the frame if needed. */
void pdo_field_put(struct pdo_field field, union number number, struct can_message *frame);
