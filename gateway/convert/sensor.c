#include "gateway/convert/sensor.h"

#include <stdlib.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

/* A definition's numbers stay below the first, readings below the second, so sums fit. */
#define LARGEST_POSITION INT64_C(1000000000000000)
#define LARGEST_READING (1000 * LARGEST_POSITION)

#define FNV_OFFSET UINT64_C(0xCBF29CE484222325)
#define FNV_PRIME UINT64_C(0x100000001B3)

enum { INTEGER_STEP_EXPONENT = -6, REAL_STEP_EXPONENT = -24 };

static const struct decimal nought = {0, 0};

const char *const mark_names[MARK_COUNT] = {"minimum", "zero", "maximum"};

static bool to_position(struct decimal value, struct decimal step, int64_t limit, int64_t *out)
{
    return decimal_to_steps(value, step, out) && llabs(*out) <= limit;
}

/* For the numbers of the definition, which the step was chosen for. */
static int64_t position_of(const struct sensor *sensor, struct decimal value)
{
    int64_t position = 0;
    (void)decimal_to_steps(value, sensor->step, &position);
    return position;
}

static struct decimal choose_step(const struct sensor_definition *definition)
{
    const struct scale *scale = &definition->scale;
    const struct decimal numbers[] = {scale->count > 0 ? scale_first(scale).in : nought,
                                      scale->count > 0 ? scale_last(scale).in : nought,
                                      definition->zero.value, definition->turn.value};
    struct decimal step = {1, data_type_is_real(definition->field.type) ? REAL_STEP_EXPONENT
                                                                        : INTEGER_STEP_EXPONENT};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        int64_t position = 0;
        while (!to_position(numbers[i], step, LARGEST_POSITION, &position)) {
            step.exponent++;
        }
    }
    return step;
}

static bool prepare_turn(struct sensor *sensor, int64_t first, int64_t last)
{
    const struct sensor_definition *definition = &sensor->definition;
    if (!definition->is_full_turn && !definition->turn.is_set) {
        return true;
    }
    sensor->turn =
        definition->is_full_turn ? last - first : position_of(sensor, definition->turn.value);
    sensor->turn_start = first - (sensor->turn - (last - first)) / 2;
    sensor->has_seam = sensor->turn == last - first;
    return sensor->turn >= last - first;
}

static bool prepare_marks(struct sensor *sensor)
{
    const struct sensor_definition *definition = &sensor->definition;
    const struct scale *scale = &definition->scale;
    const bool rises = scale_direction(scale) > 0;
    struct decimal values[MARK_COUNT] = {
        [MARK_MINIMUM] = rises ? scale_first(scale).out : scale_last(scale).out,
        [MARK_MAXIMUM] = rises ? scale_last(scale).out : scale_first(scale).out,
    };
    values[MARK_MINIMUM] =
        definition->minimum.is_set ? definition->minimum.value : values[MARK_MINIMUM];
    values[MARK_MAXIMUM] =
        definition->maximum.is_set ? definition->maximum.value : values[MARK_MAXIMUM];
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        sensor->has_mark[mark] =
            scale_invert(scale, values[mark], sensor->step, &sensor->positions[mark]);
    }
    const bool are_sound = sensor->has_mark[MARK_MINIMUM] && sensor->has_mark[MARK_MAXIMUM] &&
                           decimal_compare(values[MARK_MINIMUM], values[MARK_MAXIMUM]) < 0;
    const int64_t lowest = values[MARK_MINIMUM].digits;
    const int64_t highest = values[MARK_MAXIMUM].digits;
    if (sensor->has_seam) {
        sensor->has_mark[MARK_MINIMUM] = false;
        sensor->has_mark[MARK_MAXIMUM] = false;
    } else if (lowest >= 0 || highest <= 0) {
        sensor->pivot = MARK_MINIMUM;
        sensor->zero_is = lowest == 0 ? MARK_MINIMUM : MARK_MAXIMUM;
        sensor->has_mark[MARK_ZERO] = are_sound && (lowest == 0 || highest == 0);
    }
    return are_sound || (!definition->minimum.is_set && !definition->maximum.is_set);
}

/* `middle_twice` is the sum of the scale's ends. */
static bool prepare_pivot(struct sensor *sensor, int64_t middle_twice)
{
    const struct sensor_definition *definition = &sensor->definition;
    const int64_t pivot = sensor->positions[sensor->pivot];
    int64_t zero = 0;
    if (!definition->zero.is_set) {
        /* A range with two sides is mirrored at its zero, any other at its middle. */
        const bool is_two_sided = sensor->pivot == MARK_ZERO && sensor->has_mark[MARK_ZERO];
        sensor->pivot_reading =
            definition->is_reversed && !is_two_sided ? middle_twice - pivot : pivot;
        return true;
    }
    if (definition->scale.count > 0 &&
        !scale_invert(&definition->scale, nought, sensor->step, &zero)) {
        return false;
    }
    sensor->pivot_reading = position_of(sensor, definition->zero.value) +
                            (definition->is_reversed ? zero - pivot : pivot - zero);
    return true;
}

enum sensor_fault sensor_prepare(struct sensor *sensor, const struct sensor_definition *definition)
{
    const struct scale *scale = &definition->scale;
    *sensor = (struct sensor){.definition = *definition,
                              .step = choose_step(definition),
                              .pivot = MARK_ZERO,
                              .zero_is = MARK_ZERO};
    if (scale->count == 0) {
        sensor->has_mark[MARK_ZERO] =
            data_type_is_integer(definition->field.type) && definition->field.bits > 1;
        (void)prepare_pivot(sensor, 0);
        return SENSOR_OK;
    }
    const int64_t first = position_of(sensor, scale_first(scale).in);
    const int64_t last = position_of(sensor, scale_last(scale).in);
    if (!prepare_turn(sensor, first, last)) {
        return SENSOR_TURN_TOO_SHORT;
    }
    if (!prepare_marks(sensor)) {
        return SENSOR_BAD_MARKS;
    }
    return prepare_pivot(sensor, first + last) ? SENSOR_OK : SENSOR_LACKS_ZERO;
}

static uint64_t hash_number(uint64_t hash, struct decimal number)
{
    while (number.digits != 0 && number.digits % 10 == 0) {
        number = (struct decimal){number.digits / 10, number.exponent + 1};
    }
    char text[DECIMAL_TEXT_SIZE];
    text_format(text, sizeof text, "%llde%d ", (long long)number.digits,
                number.digits != 0 ? number.exponent : 0);
    for (const char *at = text; *at != '\0'; at++) {
        hash = (hash ^ (uint8_t)*at) * FNV_PRIME;
    }
    return hash;
}

uint64_t sensor_fingerprint(const struct sensor_definition *definition)
{
    const int64_t integers[] = {definition->cob_id,
                                definition->field.first_bit,
                                definition->field.bits,
                                data_type_is_signed(definition->field.type),
                                data_type_is_real(definition->field.type),
                                definition->is_reversed,
                                definition->is_full_turn};
    const struct optional_decimal options[] = {definition->zero, definition->turn,
                                               definition->minimum, definition->maximum};
    uint64_t hash = FNV_OFFSET;
    for (size_t i = 0; i < COUNT_OF(integers); i++) {
        hash = hash_number(hash, (struct decimal){integers[i], 0});
    }
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        hash = hash_number(hash, (struct decimal){options[i].is_set, 0});
        hash = hash_number(hash, options[i].value);
    }
    for (size_t i = 0; i < definition->scale.count; i++) {
        hash = hash_number(hash, definition->scale.pairs[i].in);
        hash = hash_number(hash, definition->scale.pairs[i].out);
    }
    return hash;
}

bool sensor_is_plain(const struct sensor *sensor, const struct calibration *calibration)
{
    bool is_plain =
        !sensor->definition.zero.is_set && !sensor->definition.is_reversed && sensor->turn == 0;
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        is_plain = is_plain && !calibration->readings[mark].is_set;
    }
    return is_plain;
}

/* False for a reading that is no position. With wrap-around, an error code far outside the turn
 * would otherwise be folded into a plausible angle. */
static bool align(const struct sensor *sensor, const struct calibration *calibration,
                  struct decimal reading, int64_t *position)
{
    const struct optional_decimal *pivot = &calibration->readings[sensor->pivot];
    int64_t from = sensor->pivot_reading;
    int64_t here = 0;
    if (!to_position(reading, sensor->step, LARGEST_READING, &here) ||
        (pivot->is_set && !to_position(pivot->value, sensor->step, LARGEST_READING, &from))) {
        return false;
    }
    *position = sensor->positions[sensor->pivot] +
                (sensor->definition.is_reversed ? from - here : here - from);
    if (sensor->turn == 0) {
        return true;
    }
    const int64_t way = (*position - sensor->turn_start) % sensor->turn;
    *position = sensor->turn_start + way + (way < 0 ? sensor->turn : 0);
    return llabs(here) <= sensor->turn || scale_side(&sensor->definition.scale, reading) == 0;
}

/* The mark whose stretch applies to a position. */
static enum mark end_for(const struct sensor *sensor, int64_t position)
{
    const int64_t pivot = sensor->positions[sensor->pivot];
    const bool towards_maximum = (position > pivot) == (sensor->positions[MARK_MAXIMUM] > pivot);
    return towards_maximum || sensor->pivot == MARK_MINIMUM ? MARK_MAXIMUM : MARK_MINIMUM;
}

static bool stretch(const struct sensor *sensor, const struct calibration *calibration,
                    int64_t *position)
{
    const enum mark end = end_for(sensor, *position);
    const struct decimal pivot = {sensor->positions[sensor->pivot], 0};
    struct scale_pair pair = {.out = {sensor->positions[end], 0}};
    return !calibration->readings[end].is_set ||
           (align(sensor, calibration, calibration->readings[end].value, &pair.in.digits) &&
            scale_line((struct scale_pair){pivot, pivot}, pair, (struct decimal){*position, 0},
                       DECIMAL_ONE, position));
}

static enum quality beyond(const struct sensor *sensor, bool is_after_the_end)
{
    const struct scale *scale = &sensor->definition.scale;
    const bool falls =
        scale->count > 0 && decimal_compare(scale_last(scale).out, scale_first(scale).out) < 0;
    return is_after_the_end != falls ? QUALITY_OVER_RANGE : QUALITY_UNDER_RANGE;
}

/* One direction gets one number: 0 rather than 360, and 180 rather than -180. */
static int64_t name_seam(const struct scale *scale, struct decimal resolution, int64_t steps)
{
    int64_t first = 0;
    int64_t last = 0;
    if (!decimal_to_steps(scale_first(scale).out, resolution, &first) ||
        !decimal_to_steps(scale_last(scale).out, resolution, &last) ||
        (steps != first && steps != last)) {
        return steps;
    }
    if (llabs(first) == llabs(last)) {
        return first > last ? first : last;
    }
    return llabs(first) < llabs(last) ? first : last;
}

enum quality sensor_convert(const struct sensor *sensor, const struct calibration *calibration,
                            struct decimal reading, struct decimal resolution, int64_t *steps)
{
    const struct sensor_definition *definition = &sensor->definition;
    const struct scale *scale = &definition->scale;
    struct decimal in = reading;
    if (!sensor_is_plain(sensor, calibration)) {
        in.exponent = sensor->step.exponent;
        if (!align(sensor, calibration, reading, &in.digits) ||
            !stretch(sensor, calibration, &in.digits)) {
            return beyond(sensor, (reading.digits > 0) != definition->is_reversed);
        }
    }
    if (scale->count == 0) {
        /* A real number has no steps, so it is taken in the point's unit. */
        const struct decimal unit =
            data_type_is_real(definition->field.type) ? resolution : DECIMAL_ONE;
        return decimal_to_steps(in, unit, steps) ? QUALITY_GOOD : beyond(sensor, in.digits > 0);
    }
    const int side = scale_side(scale, in);
    if (side != 0) {
        return beyond(sensor, side > 0);
    }
    if (!scale_apply(scale, in, resolution, steps)) {
        return QUALITY_INVALID;
    }
    *steps = sensor->has_seam ? name_seam(scale, resolution, *steps) : *steps;
    return QUALITY_GOOD;
}

static bool accepts_mark(const struct sensor *sensor, const struct calibration *calibration,
                         enum mark mark)
{
    int64_t position = 0;
    if (!sensor->has_mark[mark] ||
        !align(sensor, calibration, calibration->readings[mark].value, &position)) {
        return false;
    }
    const int64_t expected = sensor->positions[mark] - sensor->positions[sensor->pivot];
    const int64_t found = position - sensor->positions[sensor->pivot];
    return mark == sensor->pivot ||
           ((found > 0) == (expected > 0) && llabs(found) <= SENSOR_MAX_STRETCH * llabs(expected) &&
            SENSOR_MAX_STRETCH * llabs(found) >= llabs(expected));
}

bool sensor_accepts(const struct sensor *sensor, const struct calibration *calibration,
                    enum mark *culprit)
{
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        if (calibration->readings[mark].is_set && !accepts_mark(sensor, calibration, mark)) {
            *culprit = mark;
            return false;
        }
    }
    return true;
}
