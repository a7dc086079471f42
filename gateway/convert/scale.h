/* Straight lines between pairs of numbers, in exact integer arithmetic. A result is rounded once,
 * to nearest with halves away from zero. Numbers that together need more than 18 digits are first
 * rounded to that many. */
#pragma once

#include "gateway/base/decimal.h"

enum { SCALE_MAX_PAIRS = 256 };

struct scale_pair {
    struct decimal in;
    struct decimal out;
};

/* Two or more pairs whose inputs rise, or none for "no scale". It does not own them. */
struct scale {
    const struct scale_pair *pairs;
    size_t count;
};

static inline struct scale_pair scale_first(const struct scale *scale)
{
    return scale->pairs[0];
}

static inline struct scale_pair scale_last(const struct scale *scale)
{
    return scale->pairs[scale->count - 1];
}

/* Negative for an input before the first pair, positive for one after the last, and else zero. */
int scale_side(const struct scale *scale, struct decimal in);

/* The output in steps of `resolution`. An input beyond an end counts as that end. False only when
 * the pairs around it are too large for such small steps. */
bool scale_apply(const struct scale *scale, struct decimal in, struct decimal resolution,
                 int64_t *steps);

/* The same on the endless line through two pairs with different inputs, in either order. False when
 * the result is too large. */
bool scale_line(struct scale_pair one, struct scale_pair other, struct decimal in,
                struct decimal resolution, int64_t *steps);

/* For a scale whose inputs span one full turn: the same direction, from the first input up to but
 * not including the last. */
struct decimal scale_wrap(const struct scale *scale, struct decimal in);

/* 1 when every output is above the one before, -1 when every one is below, and else 0. */
int scale_direction(const struct scale *scale);

/* The input that gives `out`, in steps of `resolution`. False when the scale has no direction or
 * does not reach `out`. */
bool scale_invert(const struct scale *scale, struct decimal out, struct decimal resolution,
                  int64_t *steps);
