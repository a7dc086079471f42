/* How a simulated quantity moves with time. */
#pragma once

#include "gateway/config/yaml/reader.h"

enum motion_shape { MOTION_SINE, MOTION_TRIANGLE, MOTION_RAMP, MOTION_SQUARE };

/* Each period starts at `from`. */
struct motion {
    double from;
    double to;
    monotime_t period; /* 0 for a constant */
    enum motion_shape shape;
};

/* A number, or {from, to, period, shape}, within the limits. Left out, it stays at `fallback`. */
struct motion read_motion(struct reader *reader, const struct setting *setting, double minimum,
                          double maximum, double fallback);

double motion_value(const struct motion *motion, monotime_t elapsed);
