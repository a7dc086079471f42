/* The communication and mapping parameters of another node's PDO (CiA 301). */
#pragma once

#include "gateway/canopen/server/pdo_parameters.h"

enum {
    PDO_SHAPE_MAX_ENTRIES = 64,
    PDO_SHAPE_MAX_BITS = 64,
    PDO_SHAPE_LAST_DUMMY = 0x001F, /* an index up to this one only fills a gap */
};

struct pdo_shape {
    uint16_t cob_id; /* 0 while the PDO is switched off */
    uint8_t transmission;
    uint16_t inhibit_time_100us;
    uint16_t event_timer_ms;
    size_t count;
    uint32_t entries[PDO_SHAPE_MAX_ENTRIES];
};

static inline uint16_t mapping_index(uint32_t entry)
{
    return (uint16_t)(entry >> 16);
}

static inline uint8_t mapping_sub(uint32_t entry)
{
    return (uint8_t)(entry >> 8);
}

static inline uint8_t mapping_bits(uint32_t entry)
{
    return (uint8_t)entry;
}

static inline bool pdo_shape_is_synchronous(const struct pdo_shape *shape)
{
    return shape->transmission <= PDO_TYPE_SYNC_LAST;
}

static inline bool pdo_shape_is_event_driven(const struct pdo_shape *shape)
{
    return shape->transmission >= PDO_TYPE_MANUFACTURER_EVENT;
}

/* The longest time between two frames of a TPDO; MONOTIME_NEVER when there is no such limit. */
monotime_t pdo_shape_period(const struct pdo_shape *shape, monotime_t sync_period);

unsigned pdo_shape_bits(const struct pdo_shape *shape);
bool pdo_shape_maps(const struct pdo_shape *shape, uint16_t index, uint8_t sub);
bool pdo_shape_maps_alike(const struct pdo_shape *one, const struct pdo_shape *other);

/* Whether `shape` maps every object that `wanted` does, in any order. */
bool pdo_shape_covers(const struct pdo_shape *shape, const struct pdo_shape *wanted);

/* False for the identifiers that CiA 301 keeps for NMT, SYNC, EMCY, SDO, error control and LSS. */
bool pdo_shape_allows_cob_id(uint32_t cob_id);
