#include "gateway/base/data_type.h"

#include <string.h>
#include <strings.h>

#include "gateway/base/bytes.h"

const char *const data_type_names[TYPE_COUNT + 1] = {
    "bool", "i8",  "u8",  "i16", "u16", "i24",    "u24",   "i32",
    "u32",  "i64", "u64", "f32", "f64", "string", "bytes", NULL,
};

bool data_type_parse(const char *name, enum data_type *out)
{
    for (int type = 0; type < TYPE_COUNT; type++) {
        if (strcasecmp(name, data_type_names[type]) == 0) {
            *out = (enum data_type)type;
            return true;
        }
    }
    return false;
}

size_t data_type_size(enum data_type type)
{
    static const uint8_t sizes[TYPE_COUNT] = {
        [TYPE_BOOL] = 1, [TYPE_I8] = 1,  [TYPE_U8] = 1,  [TYPE_I16] = 2, [TYPE_U16] = 2,
        [TYPE_I24] = 3,  [TYPE_U24] = 3, [TYPE_I32] = 4, [TYPE_U32] = 4, [TYPE_I64] = 8,
        [TYPE_U64] = 8,  [TYPE_F32] = 4, [TYPE_F64] = 8,
    };
    return sizes[type];
}

bool data_type_is_signed(enum data_type type)
{
    return data_type_names[type][0] == 'i';
}

int64_t data_type_minimum(enum data_type type)
{
    return data_type_is_signed(type) ? -data_type_maximum(type) - 1 : 0;
}

int64_t data_type_maximum(enum data_type type)
{
    const size_t bits = 8 * data_type_size(type) - (data_type_is_signed(type) ? 1 : 0);
    if (type == TYPE_BOOL) {
        return 1;
    }
    return bits >= 63 ? INT64_MAX : (INT64_C(1) << bits) - 1;
}

union number number_decode(enum data_type type, const uint8_t *bytes)
{
    const size_t size = data_type_size(type);
    const uint64_t bits = bytes_get(bytes, size);
    union number value = {.integer = (int64_t)bits};
    if (type == TYPE_F32) {
        const uint32_t single_bits = (uint32_t)bits;
        float single = 0;
        memcpy(&single, &single_bits, sizeof single);
        value.real = (double)single;
    } else if (type == TYPE_BOOL) {
        value.integer = bits != 0;
    } else if (data_type_is_signed(type)) {
        value.integer = bits_signed(bits, (unsigned)(8 * size));
    }
    return value;
}

void number_encode(enum data_type type, union number value, uint8_t *bytes)
{
    uint64_t bits = (uint64_t)value.integer;
    if (type == TYPE_F32) {
        const float single = (float)value.real;
        uint32_t single_bits = 0;
        memcpy(&single_bits, &single, sizeof single_bits);
        bits = single_bits;
    }
    bytes_put(bytes, data_type_size(type), bits);
}
