/* The layout of XDi-net's data directory, 0x3000 to 0x3FFF. A type has a header object, followed
 * by one record for each instance. The directory's points come first in every catalog, so their
 * numbers are fixed and need no catalog to be found. */
#pragma once

#include "gateway/image/catalog.h"

enum {
    DIRECTORY_FIRST_INDEX = 0x3000,
    DIRECTORY_LAST_INDEX = 0x3FFF,

    DIRECTORY_SUB_ACTUAL = 0x02, /* also a dimmer's level and a flag group's value */
    DIRECTORY_SUB_PALETTE = 0x03,
    DIRECTORY_SUB_SETPOINT = 0x07,
    DIRECTORY_SUB_BAND1_HIGH = 0x10, /* the low limit follows it */
    DIRECTORY_BAND_STRIDE = 8,
    DIRECTORY_BANDS = 4,
};

enum directory_record { RECORD_VARIABLE, RECORD_DIMMER, RECORD_FLAGS };

struct directory_type {
    const char *name;
    uint16_t header;
    uint8_t instances;
    enum directory_record record;
    int exponent;           /* the resolution is 10 to this power */
    bool resolution_stated; /* by DEIF; otherwise it is assumed */
    const char *unit;
};

/* In the order of their headers. */
extern const struct directory_type directory_types[];
extern const size_t directory_type_count;

/* The type whose header or record is at `index`, or NULL. */
const struct directory_type *directory_type_at(uint16_t index);

/* POINT_NONE when the object is not a point. Constant time, on any thread. */
point_id directory_point(uint16_t index, uint8_t sub);

/* Adds all the directory's points to an empty catalog. */
void directory_declare(struct catalog *catalog);
