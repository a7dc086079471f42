#include "gateway/image/markers.h"

#include <math.h>

enum { PERCENT_INVALID = 0xFF, PALETTE_BITS = 0x03, PALETTE_INVALID = 0x03 };

static enum quality judge_real(double real)
{
    if (isinf(real)) {
        return real > 0 ? QUALITY_OVER_RANGE : QUALITY_UNDER_RANGE;
    }
    return isnan(real) ? QUALITY_INVALID : QUALITY_GOOD;
}

static enum quality judge_i16(int64_t integer)
{
    switch (integer) {
    case MARKER_I16_INVALID:
        return QUALITY_INVALID;
    case MARKER_I16_OVER_RANGE:
        return QUALITY_OVER_RANGE;
    case MARKER_I16_UNDER_RANGE:
        return QUALITY_UNDER_RANGE;
    default:
        return QUALITY_GOOD;
    }
}

enum quality markers_judge(const struct point *point, union number *number)
{
    switch (point->markers) {
    case MARKERS_I16:
        return judge_i16(number->integer);
    case MARKERS_PERCENT:
        if (number->integer == PERCENT_INVALID) {
            return QUALITY_INVALID;
        }
        return number->integer > 100 ? QUALITY_OVER_RANGE : QUALITY_GOOD;
    case MARKERS_PALETTE:
        number->integer &= PALETTE_BITS;
        return number->integer == PALETTE_INVALID ? QUALITY_INVALID : QUALITY_GOOD;
    default:
        break;
    }
    if (point->type == TYPE_U64 && number->integer < 0) {
        return QUALITY_OVER_RANGE;
    }
    return data_type_is_real(point->type) ? judge_real(number->real) : QUALITY_GOOD;
}

bool markers_number(const struct point *point, enum quality quality, union number *out)
{
    switch (point->markers) {
    case MARKERS_I16:
        out->integer = quality == QUALITY_OVER_RANGE    ? MARKER_I16_OVER_RANGE
                       : quality == QUALITY_UNDER_RANGE ? MARKER_I16_UNDER_RANGE
                                                        : MARKER_I16_INVALID;
        return true;
    case MARKERS_PERCENT:
        out->integer = PERCENT_INVALID;
        return true;
    case MARKERS_PALETTE:
        out->integer = PALETTE_INVALID;
        return true;
    default:
        return false;
    }
}
