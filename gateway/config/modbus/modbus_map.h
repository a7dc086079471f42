/* What stands at each Modbus address: the user's packed tables, and the fixed map above them. */
#pragma once

#include "gateway/image/point.h"

/* Protocol addresses, counted from 0. */
enum {
    MAP_ADDRESSES = 0x10000,
    MAP_FIXED_ACTUAL = 0x3000, /* the packed registers lie below */
    MAP_FIXED_QUALITY = 0x4000,
    MAP_FIXED_AGE = 0x5000,
    MAP_FIXED_PALETTE = 0x6000,
    MAP_FIXED_SETPOINT = 0x7000,
    MAP_FIXED_SETPOINT_QUALITY = 0x8000,
    MAP_FIXED_SETPOINT_AGE = 0x9000,
    MAP_FIXED_BANDS = 0xA000,
    MAP_FIXED_END = 0xE840, /* after the bands of the last record, 0x3907 */
    MAP_STATUS = 0xF000,
};

enum map_field { MAP_VALUE, MAP_QUALITY, MAP_AGE };

/* With a as the most significant byte, in the order in which they are sent. */
enum map_order { ORDER_ABCD, ORDER_CDAB, ORDER_BADC, ORDER_DCBA };

/* In the order of the enums, and NULL-ended. */
extern const char *const map_field_names[];
extern const char *const map_order_names[];

/* One field of one point, in one or two registers or in a coil. */
struct map_entry {
    point_id point; /* POINT_NONE for a reserved index */
    uint16_t address;
    uint8_t field;      /* enum map_field */
    uint8_t type;       /* enum data_type: i16, u16, i32, u32 or f32; bool for a coil */
    uint8_t order;      /* enum map_order */
    uint8_t value_type; /* for a quality: the type of the value register that it speaks for */
    bool is_action;     /* the point has no value to read */
};

/* Sorted by address, without overlaps. */
struct map_table {
    const struct map_entry *entries;
    size_t count;
};

/* How many addresses it takes. */
static inline unsigned map_entry_width(const struct map_entry *entry)
{
    return entry->type == TYPE_I32 || entry->type == TYPE_U32 || entry->type == TYPE_F32 ? 2 : 1;
}

/* The position of the first entry that covers `address` or lies above it; `count` if none does. */
size_t map_table_seek(const struct map_table *table, unsigned address);

/* The entries of `count` addresses, which lie from MAP_FIXED_ACTUAL to below MAP_FIXED_END. */
void map_fixed_entries(unsigned first, size_t count, struct map_entry *out);

/* The fixed register of a field of a point. False when it has none. */
bool map_fixed_find(const struct point *point, enum map_field field, struct map_entry *out);
