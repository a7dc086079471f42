#include "gateway/config/modbus/modbus_config.h"

/* A place is stored as 1 + space * MAP_ADDRESSES + position in the table, and 0 is none. */

const uint32_t *modbus_index_places(struct arena *arena, const struct map_table tables[SPACE_COUNT],
                                    size_t point_count)
{
    uint32_t *places = arena_allocate(arena, point_count, sizeof *places);
    for (size_t space = 0; space < SPACE_COUNT; space++) {
        for (size_t i = 0; i < tables[space].count; i++) {
            const struct map_entry *entry = &tables[space].entries[i];
            if (entry->field == MAP_VALUE && places[entry->point] == 0) {
                places[entry->point] = (uint32_t)(1 + space * MAP_ADDRESSES + i);
            }
        }
    }
    return places;
}

bool modbus_value_place(const struct config *config, point_id id, struct map_place *out)
{
    const struct point *point = catalog_get(config->catalog, id);
    if (point == NULL) {
        return false;
    }
    const uint32_t place = config->modbus != NULL ? config->modbus->value_places[id] : 0;
    if (place == 0) {
        out->space = SPACE_REGISTERS;
        return map_fixed_find(point, MAP_VALUE, &out->entry);
    }
    out->space = (enum map_space)((place - 1) / MAP_ADDRESSES);
    out->entry = config->modbus->tables[out->space].entries[(place - 1) % MAP_ADDRESSES];
    return true;
}
