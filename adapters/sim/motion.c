#include "adapters/sim/motion.h"

#include <math.h>

#define LONGEST_PERIOD SECONDS(24 * 3600)

static double read_limited(struct reader *reader, const struct setting *setting, double minimum,
                           double maximum, double fallback)
{
    const size_t errors = reader->diagnostics->error_count;
    const double value = decimal_to_double(read_decimal(reader, setting, DECIMAL_ONE));
    if (setting == NULL || reader->diagnostics->error_count > errors) {
        return fallback;
    }
    if (value < minimum || value > maximum) {
        reader_error(reader, setting, "%s is out of range; use a number from %.10g to %.10g",
                     setting->text, minimum, maximum);
        return fallback;
    }
    return value;
}

struct motion read_motion(struct reader *reader, const struct setting *setting, double minimum,
                          double maximum, double fallback)
{
    if (setting == NULL || setting->kind != SETTING_MAP) {
        return (struct motion){.from = read_limited(reader, setting, minimum, maximum, fallback)};
    }
    struct motion motion = {0};
    (void)read_map(reader, setting, WORDS("from", "to", "period", "shape"));
    motion.from = read_limited(reader, read_required(reader, setting, "from", "0"), minimum,
                               maximum, fallback);
    motion.to = read_limited(reader, read_required(reader, setting, "to", "100"), minimum, maximum,
                             fallback);
    motion.period = read_duration(reader, setting_find(setting, "period"), MILLISECONDS(10),
                                  LONGEST_PERIOD, SECONDS(20));
    motion.shape =
        (enum motion_shape)read_choice(reader, setting_find(setting, "shape"),
                                       WORDS("sine", "triangle", "ramp", "square"), MOTION_SINE);
    return motion;
}

/* How far it is on the way from `from` to `to`, at a phase from 0 to 1. */
static double share_at(enum motion_shape shape, double phase)
{
    switch (shape) {
    case MOTION_TRIANGLE:
        return 1 - fabs(2 * phase - 1);
    case MOTION_RAMP:
        return phase;
    case MOTION_SQUARE:
        return phase < 0.5 ? 0 : 1;
    default:
        return (1 - cos(2 * M_PI * phase)) / 2;
    }
}

double motion_value(const struct motion *motion, monotime_t elapsed)
{
    if (motion->period == 0) {
        return motion->from;
    }
    const double phase = (double)(elapsed % motion->period) / (double)motion->period;
    return motion->from + (motion->to - motion->from) * share_at(motion->shape, phase);
}
