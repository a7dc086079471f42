#include "gateway/image/sample.h"

#include <math.h>

const char *quality_name(enum quality quality)
{
    static const char *const names[] = {
        [QUALITY_NONE] = "none",
        [QUALITY_GOOD] = "good",
        [QUALITY_STALE] = "stale",
        [QUALITY_INVALID] = "invalid",
        [QUALITY_OVER_RANGE] = "over_range",
        [QUALITY_UNDER_RANGE] = "under_range",
    };
    return names[quality];
}

bool sample_to_decimal(const struct sample *sample, struct decimal *out)
{
    if (!sample->has_value || sample->type == TYPE_STRING) {
        return false;
    }
    if (sample->type == TYPE_F32) {
        return decimal_from_float((float)sample->number.real, out);
    }
    if (sample->type == TYPE_F64) {
        return decimal_from_double(sample->number.real, out);
    }
    *out = decimal_from_steps(sample->number.integer, sample->resolution);
    return true;
}

double sample_to_double(const struct sample *sample)
{
    if (sample->has_value && data_type_is_real(sample->type)) {
        return sample->number.real;
    }
    struct decimal value;
    return sample_to_decimal(sample, &value) ? decimal_to_double(value) : (double)NAN;
}
