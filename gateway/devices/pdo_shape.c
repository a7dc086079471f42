#include "gateway/devices/pdo_shape.h"

#include <string.h>

#include "gateway/canopen/cob_id.h"

monotime_t pdo_shape_period(const struct pdo_shape *shape, monotime_t sync_period)
{
    if (pdo_shape_is_event_driven(shape) && shape->event_timer_ms != 0) {
        return MILLISECONDS(shape->event_timer_ms);
    }
    if (pdo_shape_is_synchronous(shape) && shape->transmission != PDO_TYPE_SYNC_ON_EVENT) {
        return shape->transmission * sync_period;
    }
    return MONOTIME_NEVER;
}

unsigned pdo_shape_bits(const struct pdo_shape *shape)
{
    unsigned bits = 0;
    for (size_t i = 0; i < shape->count; i++) {
        bits += mapping_bits(shape->entries[i]);
    }
    return bits;
}

bool pdo_shape_maps(const struct pdo_shape *shape, uint16_t index, uint8_t sub)
{
    for (size_t i = 0; i < shape->count; i++) {
        if (mapping_index(shape->entries[i]) == index && mapping_sub(shape->entries[i]) == sub) {
            return true;
        }
    }
    return false;
}

bool pdo_shape_maps_alike(const struct pdo_shape *one, const struct pdo_shape *other)
{
    return one->count == other->count &&
           memcmp(one->entries, other->entries, one->count * sizeof one->entries[0]) == 0;
}

bool pdo_shape_covers(const struct pdo_shape *shape, const struct pdo_shape *wanted)
{
    for (size_t i = 0; i < wanted->count; i++) {
        const uint32_t entry = wanted->entries[i];
        if (mapping_index(entry) > PDO_SHAPE_LAST_DUMMY &&
            !pdo_shape_maps(shape, mapping_index(entry), mapping_sub(entry))) {
            return false;
        }
    }
    return true;
}

bool pdo_shape_allows_cob_id(uint32_t cob_id)
{
    return cob_id > COB_TIME && cob_id <= CAN_MESSAGE_LAST_ID && !cob_id_is_restricted(cob_id);
}
