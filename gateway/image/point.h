/* What a point is. What it holds at the moment is a sample. */
#pragma once

#include "gateway/base/data_type.h"
#include "gateway/base/decimal.h"
#include "gateway/base/monotime.h"

/* Stays the same for a name across reloads. */
typedef uint32_t point_id;

#define POINT_NONE UINT32_MAX
#define POINT_DEFAULT_TIMEOUT SECONDS(3)

enum {
    POINT_NAME_SIZE = 128,
    POINT_UNIT_SIZE = 32,
    POINT_TEXT_SIZE = 160, /* the value of a string point, with its NUL */
};

enum point_kind {
    POINT_LIVE,    /* a measurement or process output: a written value is held and repeated */
    POINT_SETTING, /* keeps its value until it is changed */
    POINT_ACTION,  /* can only be written, and every write counts */
};

/* The service that carries a write to the bus. */
enum point_owner { OWNER_GATEWAY, OWNER_DIRECTORY, OWNER_CONVERTER, OWNER_DEVICES, OWNER_COUNT };

/* Which received integers are not data. */
enum point_markers {
    MARKERS_NONE,
    MARKERS_I16,     /* 0x7FFF invalid, 0x7FFE over range, 0x8000 under range */
    MARKERS_PERCENT, /* 0xFF invalid, above 100 over range */
    MARKERS_PALETTE, /* two bits count, and 3 is invalid */
};

enum requester { REQUESTER_MQTT, REQUESTER_MODBUS, REQUESTER_COUNT };

#define REQUESTER_BIT(requester) (1U << (unsigned)(requester))

/* The nodes that get a directory value by DAM-MPDO, in place of a broadcast. */
struct point_targets {
    const uint8_t *nodes;
    size_t count;
    unsigned ports; /* PORT_BITs */
    uint8_t rpdo;   /* 1 to 4 */
};

struct point {
    const char *name;
    const char *label;                   /* "" when there is none */
    const char *unit;                    /* likewise */
    const struct point_targets *targets; /* NULL when there are none */
    struct decimal resolution;           /* engineering units per step; 1 for a real type */
    struct decimal deadband;             /* in engineering units; it filters MQTT only */
    monotime_t min_interval;             /* between two MQTT messages; 0 for no limit */
    monotime_t timeout;                  /* until a value is stale, or MONOTIME_NEVER */
    monotime_t hold;                     /* how long a written live value is repeated */
    int64_t minimum;                     /* the range of a write to an integer type, in steps */
    int64_t maximum;
    uint16_t index; /* the object, in the directory or in the device; 0 for none */
    uint8_t sub;
    uint8_t type;         /* enum data_type; never TYPE_BYTES */
    uint8_t kind;         /* enum point_kind */
    uint8_t owner;        /* enum point_owner */
    uint8_t markers;      /* enum point_markers */
    uint8_t writable_by;  /* REQUESTER_BITs, from the `writable` patterns */
    bool accepts_writes;  /* the owner can carry a write */
    bool confirms_writes; /* the outcome comes later, as with an SDO */
    bool required;        /* its loss raises the data-lost emergency */
};

/* A read-only point with resolution 1 and the whole range of its type. A live one times out after
 * 3 s and is held for 3 s. */
struct point point_define(enum point_owner owner, enum point_kind kind, enum data_type type);

/* True when a last value stays true without its source: MQTT retains such a point. */
static inline bool point_is_lasting(const struct point *point)
{
    return point->kind == POINT_SETTING && point->timeout == MONOTIME_NEVER;
}

/* Levels of letters, digits, '_', '-' and '.', joined by '/'. */
bool point_name_is_valid(const char *name);

/* A name in which a level may be '+', and the last level '#', as in MQTT. */
bool point_pattern_is_valid(const char *pattern);
bool point_pattern_matches(const char *pattern, const char *name);
