/* A point's value with all that is needed to judge and show it. */
#pragma once

#include "gateway/image/point.h"

/* The numbers are published in Modbus registers. */
enum quality {
    QUALITY_NONE = 0,
    QUALITY_GOOD = 1,
    QUALITY_STALE = 2,
    QUALITY_INVALID = 3,
    QUALITY_OVER_RANGE = 4,
    QUALITY_UNDER_RANGE = 5,
};

const char *quality_name(enum quality quality);

struct origin {
    uint8_t node; /* the sender; 0 when it is not known */
    uint8_t port; /* enum port_id */
    bool written; /* by this gateway's write path */
    bool scaled;  /* the number was computed for the resolution, and does not outlive it */
};

struct sample {
    union number number;       /* as on the bus, so a marker stays a marker; unused for a string */
    struct decimal resolution; /* use this and `unit`, not the point's: a device may set them */
    const char *unit;          /* lives as long as the image */
    monotime_t received_at;
    monotime_t expires_at;
    walltime_t stamp;
    point_id point;
    struct origin origin;
    uint8_t type;    /* enum data_type */
    uint8_t quality; /* enum quality */
    bool has_value;  /* good, or stale after good */
};

/* The value in engineering units. False when there is none, and for a string. */
bool sample_to_decimal(const struct sample *sample, struct decimal *out);

/* Likewise, with NaN when there is none. */
double sample_to_double(const struct sample *sample);
