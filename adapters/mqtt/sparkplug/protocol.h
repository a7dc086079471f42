/* The names and numbers of Sparkplug B 3.0 that the gateway uses. */
#pragma once

#include "gateway/image/point.h"

#define SPARKPLUG_NAMESPACE "spBv1.0"
#define SPARKPLUG_REBIRTH_METRIC "Node Control/Rebirth"

enum sparkplug_type {
    SPARKPLUG_UNKNOWN = 0,
    SPARKPLUG_INT8 = 1,
    SPARKPLUG_INT16 = 2,
    SPARKPLUG_INT32 = 3,
    SPARKPLUG_INT64 = 4,
    SPARKPLUG_UINT8 = 5,
    SPARKPLUG_UINT16 = 6,
    SPARKPLUG_UINT32 = 7,
    SPARKPLUG_UINT64 = 8,
    SPARKPLUG_FLOAT = 9,
    SPARKPLUG_DOUBLE = 10,
    SPARKPLUG_BOOLEAN = 11,
    SPARKPLUG_STRING = 12,
};

enum { SPARKPLUG_BAD = 0, SPARKPLUG_GOOD = 192, SPARKPLUG_STALE = 500 };

/* Some hosts take an alias of 0 for none. */
static inline uint64_t sparkplug_alias_of(point_id point)
{
    return (uint64_t)point + 1;
}

static inline point_id sparkplug_point_of(uint64_t alias)
{
    return alias - 1 < POINT_NONE ? (point_id)(alias - 1) : POINT_NONE;
}
