#include "gateway/convert/pdo_field.h"

#include "gateway/base/bytes.h"

static uint64_t mask_of(struct pdo_field field)
{
    return UINT64_MAX >> (PDO_FIELD_FRAME_BITS - field.bits);
}

union number pdo_field_get(struct pdo_field field, const struct can_message *frame)
{
    const uint64_t bits =
        bytes_get(frame->data, CAN_MESSAGE_BYTES) >> field.first_bit & mask_of(field);
    if (data_type_is_real(field.type)) {
        uint8_t bytes[CAN_MESSAGE_BYTES];
        bytes_put(bytes, sizeof bytes, bits);
        return number_decode(field.type, bytes);
    }
    if (field.type == TYPE_BOOL) {
        return (union number){.integer = bits != 0};
    }
    return (union number){.integer = data_type_is_signed(field.type) ? bits_signed(bits, field.bits)
                                                                     : (int64_t)bits};
}

void pdo_field_put(struct pdo_field field, union number number, struct can_message *frame)
{
    uint8_t bytes[CAN_MESSAGE_BYTES] = {0};
    number_encode(field.type, number, bytes);
    const uint64_t bits = bytes_get(bytes, sizeof bytes) & mask_of(field);
    const uint64_t others =
        bytes_get(frame->data, CAN_MESSAGE_BYTES) & ~(mask_of(field) << field.first_bit);
    bytes_put(frame->data, CAN_MESSAGE_BYTES, others | bits << field.first_bit);
    if (frame->length < pdo_field_length(field)) {
        frame->length = pdo_field_length(field);
    }
}
