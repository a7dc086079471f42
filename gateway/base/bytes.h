/* Little-endian integers in byte buffers, as CANopen lays them out. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Reads `size` bytes, at most 8. */
static inline uint64_t bytes_get(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++) {
        value |= (uint64_t)bytes[i] << (8 * i);
    }
    return value;
}

/* Writes the low `size` bytes of the value, at most 8. */
static inline void bytes_put(uint8_t *bytes, size_t size, uint64_t value)
{
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (uint8_t)(value >> (8 * i));
    }
}

static inline uint16_t bytes_get_u16(const uint8_t *bytes)
{
    return (uint16_t)bytes_get(bytes, 2);
}

static inline uint32_t bytes_get_u32(const uint8_t *bytes)
{
    return (uint32_t)bytes_get(bytes, 4);
}

/* Reads the low `width` bits, 1 to 64, as a two's complement number. */
static inline int64_t bits_signed(uint64_t bits, unsigned width)
{
    const uint64_t sign = UINT64_C(1) << ((width - 1) % 64);
    return (int64_t)(((bits & (sign | (sign - 1))) ^ sign) - sign);
}
