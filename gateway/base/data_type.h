/* The types of the values on a bus, and the values themselves. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum data_type {
    TYPE_BOOL,
    TYPE_I8,
    TYPE_U8,
    TYPE_I16,
    TYPE_U16,
    TYPE_I24,
    TYPE_U24,
    TYPE_I32,
    TYPE_U32,
    TYPE_I64,
    TYPE_U64, /* held in an int64_t, so its range ends at INT64_MAX */
    TYPE_F32,
    TYPE_F64,
    TYPE_STRING,
    TYPE_BYTES,
    TYPE_COUNT,
};

/* The type says which member counts: `real` for f32 and f64, `integer` for the other numbers. */
union number {
    int64_t integer;
    double real;
};

/* "bool", "i8", ... "f64", "string", "bytes", and NULL after the last. */
extern const char *const data_type_names[TYPE_COUNT + 1];

bool data_type_parse(const char *name, enum data_type *out);

/* Bytes on the bus; 0 for string and bytes. */
size_t data_type_size(enum data_type type);

static inline bool data_type_is_integer(enum data_type type)
{
    return type <= TYPE_U64;
}

static inline bool data_type_is_real(enum data_type type)
{
    return type == TYPE_F32 || type == TYPE_F64;
}

bool data_type_is_signed(enum data_type type);

/* The range of an integer type. */
int64_t data_type_minimum(enum data_type type);
int64_t data_type_maximum(enum data_type type);

/* A number from and to its data_type_size() little-endian bytes. */
union number number_decode(enum data_type type, const uint8_t *bytes);
void number_encode(enum data_type type, union number value, uint8_t *bytes);
