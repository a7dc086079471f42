#include "gateway/remote/sdo_job.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/sdo.h"

enum { STORE_INDEX = 0x1010, XDI_STORE_SUB = 4, STORE_SIGNATURE = 0x65766173 /* "save" */ };

struct sdo_step sdo_step_read(uint16_t index, uint8_t sub, enum data_type type)
{
    return (struct sdo_step){
        .index = index, .sub = sub, .type = (uint8_t)type, .size = data_type_size(type)};
}

struct sdo_step sdo_step_write(uint16_t index, uint8_t sub, enum data_type type, union number value)
{
    struct sdo_step step = sdo_step_read(index, sub, type);
    step.write = true;
    number_encode(type, value, step.bytes);
    return step;
}

struct sdo_step sdo_step_write_integer(uint16_t index, uint8_t sub, enum data_type type,
                                       int64_t value)
{
    return sdo_step_write(index, sub, type, (union number){.integer = value});
}

struct sdo_step sdo_step_read_bytes(uint16_t index, uint8_t sub, void *room, size_t size)
{
    return (struct sdo_step){
        .index = index, .sub = sub, .type = TYPE_BYTES, .data = room, .size = size};
}

struct sdo_step sdo_step_write_bytes(uint16_t index, uint8_t sub, void *data, size_t size)
{
    struct sdo_step step = sdo_step_read_bytes(index, sub, data, size);
    step.write = true;
    return step;
}

struct sdo_step sdo_step_xdi_save(void)
{
    return sdo_step_write_integer(STORE_INDEX, XDI_STORE_SUB, TYPE_U32, STORE_SIGNATURE);
}

union number sdo_step_number(const struct sdo_step *step)
{
    return number_decode(step->type, step->bytes);
}

uint32_t sdo_step_fit_number(struct sdo_step *step)
{
    const size_t width = data_type_size(step->type);
    const bool is_real = data_type_is_real(step->type);
    const bool is_signed = data_type_is_signed(step->type);
    if (step->received < width && (step->received == 0 || is_real || is_signed)) {
        return SDO_ABORT_TOO_SHORT;
    }
    /* Some nodes send four bytes for any smaller object, with anything in the rest. */
    if (step->received > width && step->received != SDO_EXPEDITED_BYTES) {
        const uint64_t bits = bytes_get(step->bytes, step->received);
        const int64_t whole =
            is_signed ? bits_signed(bits, 8 * (unsigned)step->received) : (int64_t)bits;
        if (is_real || whole != sdo_step_number(step).integer) {
            return SDO_ABORT_TOO_LONG;
        }
    }
    step->received = width;
    return SDO_OK;
}
