/* The numbers that say "this is no measurement". */
#pragma once

#include "gateway/image/sample.h"

enum {
    MARKER_I16_INVALID = 0x7FFF,
    MARKER_I16_OVER_RANGE = 0x7FFE,
    MARKER_I16_UNDER_RANGE = -0x8000,
};

/* The quality of a received number. It clears the bits that carry no meaning. */
enum quality markers_judge(const struct point *point, union number *number);

/* The number that stands for a bad quality. False when the point has none for it. */
bool markers_number(const struct point *point, enum quality quality, union number *out);
