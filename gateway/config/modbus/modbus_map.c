#include "gateway/config/modbus/modbus_map.h"

#include "gateway/base/bytes.h"
#include "gateway/xdinet/directory.h"

enum { BLOCK_SIZE = 0x1000, BAND_REGISTERS = 2 * DIRECTORY_BANDS };

const char *const map_field_names[] = {"value", "quality", "age", NULL};
const char *const map_order_names[] = {"abcd", "cdab", "badc", "dcba", NULL};

/* The blocks from MAP_FIXED_ACTUAL to MAP_FIXED_BANDS, with one register for each index. */
static const struct block {
    uint8_t sub;
    enum map_field field;
} blocks[] = {
    {DIRECTORY_SUB_ACTUAL, MAP_VALUE},   {DIRECTORY_SUB_ACTUAL, MAP_QUALITY},
    {DIRECTORY_SUB_ACTUAL, MAP_AGE},     {DIRECTORY_SUB_PALETTE, MAP_VALUE},
    {DIRECTORY_SUB_SETPOINT, MAP_VALUE}, {DIRECTORY_SUB_SETPOINT, MAP_QUALITY},
    {DIRECTORY_SUB_SETPOINT, MAP_AGE},
};

size_t map_table_seek(const struct map_table *table, unsigned address)
{
    size_t low = 0;
    size_t high = table->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        const struct map_entry *entry = &table->entries[middle];
        if (entry->address + map_entry_width(entry) <= address) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Fills in all but the address. */
static inline void fill_entry(unsigned offset, unsigned sub, enum map_field field,
                              struct map_entry *out)
{
    const uint16_t index = (uint16_t)(DIRECTORY_FIRST_INDEX + offset);
    const struct directory_type *type = directory_type_at(index);
    /* A dimmer has one of its settings where a variable has its set point. */
    const bool exists =
        type != NULL && (sub != DIRECTORY_SUB_SETPOINT || type->record == RECORD_VARIABLE);
    const point_id point = exists ? directory_point(index, (uint8_t)sub) : POINT_NONE;
    const uint8_t value_type =
        point != POINT_NONE && type->record == RECORD_FLAGS ? TYPE_U16 : TYPE_I16;
    *out = (struct map_entry){
        .point = point,
        .field = (uint8_t)field,
        .type = field == MAP_VALUE ? value_type : TYPE_U16,
        .value_type = value_type,
    };
}

void map_fixed_entries(unsigned first, size_t count, struct map_entry *out)
{
    for (unsigned address = first; address < first + count; address++, out++) {
        if (address < MAP_FIXED_BANDS) {
            const struct block *block = &blocks[(address - MAP_FIXED_ACTUAL) / BLOCK_SIZE];
            fill_entry(address % BLOCK_SIZE, block->sub, block->field, out);
        } else {
            const unsigned within = (address - MAP_FIXED_BANDS) % BAND_REGISTERS;
            const unsigned sub =
                DIRECTORY_SUB_BAND1_HIGH + within / 2 * DIRECTORY_BAND_STRIDE + within % 2;
            fill_entry((address - MAP_FIXED_BANDS) / BAND_REGISTERS, sub, MAP_VALUE, out);
        }
        out->address = (uint16_t)address;
    }
}

static bool is_at(unsigned address, point_id point, enum map_field field, struct map_entry *out)
{
    struct map_entry entry = {.point = POINT_NONE};
    map_fixed_entries(address, 1, &entry);
    if (entry.point != point || entry.field != field) {
        return false;
    }
    *out = entry;
    return true;
}

bool map_fixed_find(const struct point *point, enum map_field field, struct map_entry *out)
{
    if (point->owner != OWNER_DIRECTORY) {
        return false;
    }
    const point_id id = directory_point(point->index, point->sub);
    const unsigned offset = (unsigned)point->index - DIRECTORY_FIRST_INDEX;
    for (unsigned block = 0; block < COUNT_OF(blocks); block++) {
        if (is_at(MAP_FIXED_ACTUAL + block * BLOCK_SIZE + offset, id, field, out)) {
            return true;
        }
    }
    for (unsigned within = 0; within < BAND_REGISTERS; within++) {
        if (is_at(MAP_FIXED_BANDS + offset * BAND_REGISTERS + within, id, field, out)) {
            return true;
        }
    }
    return false;
}
