#include "adapters/modbus/entry_value.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "gateway/base/bytes.h"

#define AGE_STEP MILLISECONDS(100)

enum { AGE_MAX_STEPS = UINT16_MAX, QUIET_NAN_BITS = 0x7FC00000 };

/* The ranges of the integer registers. */
static const struct {
    int64_t minimum;
    int64_t maximum;
} ranges[] = {
    [TYPE_I16] = {INT16_MIN, INT16_MAX},
    [TYPE_U16] = {0, UINT16_MAX},
    [TYPE_I32] = {INT32_MIN, INT32_MAX},
    [TYPE_U32] = {0, UINT32_MAX},
};

static uint32_t float_bits(double value)
{
    const float single = (float)value;
    uint32_t bits = 0;
    memcpy(&bits, &single, sizeof bits);
    return bits;
}

static enum quality judge_range(double value, double minimum, double maximum)
{
    if (value < minimum) {
        return QUALITY_UNDER_RANGE;
    }
    return value > maximum ? QUALITY_OVER_RANGE : QUALITY_GOOD;
}

/* For a sample that has a value. `bits` is set when the result is QUALITY_GOOD. */
static inline enum quality convert(const struct sample *sample, enum data_type type, uint32_t *bits)
{
    const bool is_real = data_type_is_real(sample->type);
    if (type == TYPE_BOOL) {
        *bits = (is_real ? sample->number.real != 0 : sample->number.integer != 0) ? 1 : 0;
        return QUALITY_GOOD;
    }
    if (type == TYPE_F32) {
        const double value = sample_to_double(sample);
        const enum quality fit = judge_range(value, -(double)FLT_MAX, (double)FLT_MAX);
        *bits = fit == QUALITY_GOOD ? float_bits(value) : 0;
        return fit;
    }
    /* A double holds every integer that could fit, exactly. */
    const double value = is_real ? round(sample->number.real) : (double)sample->number.integer;
    const enum quality fit =
        judge_range(value, (double)ranges[type].minimum, (double)ranges[type].maximum);
    *bits = fit == QUALITY_GOOD ? (uint32_t)(int64_t)value : 0;
    return fit;
}

enum quality entry_quality(const struct sample *sample, enum data_type type)
{
    uint32_t bits = 0;
    return sample->quality == QUALITY_GOOD ? convert(sample, type, &bits) : sample->quality;
}

/* XDi-net's three markers, carried over to each type. */
static uint32_t marker(enum data_type type, enum quality quality)
{
    if (type == TYPE_BOOL) {
        return 0; /* as an input reads with its wire cut */
    }
    if (type == TYPE_F32) {
        return QUIET_NAN_BITS;
    }
    /* The low end of an unsigned type is 0, the most plausible number of all. */
    if (quality == QUALITY_UNDER_RANGE && ranges[type].minimum < 0) {
        return (uint32_t)ranges[type].minimum;
    }
    return (uint32_t)ranges[type].maximum - (quality == QUALITY_OVER_RANGE ? 1 : 0);
}

static uint32_t encode_value(const struct map_entry *entry, const struct sample *sample, bool holds)
{
    /* A trigger at rest. An action that takes a number must not get one from a PLC's echo. */
    if (entry->is_action && sample->type == TYPE_BOOL) {
        return 0;
    }
    const bool is_shown = sample->has_value && (sample->quality == QUALITY_GOOD || holds);
    uint32_t bits = 0;
    const enum quality quality = is_shown ? convert(sample, entry->type, &bits) : sample->quality;
    return is_shown && quality == QUALITY_GOOD ? bits : marker(entry->type, quality);
}

static uint32_t encode_quality(const struct map_entry *entry, const struct sample *sample)
{
    const enum quality quality = entry_quality(sample, entry->value_type);
    if (entry->type == TYPE_BOOL) {
        return quality == QUALITY_GOOD ? 1 : 0;
    }
    return entry->type == TYPE_F32 ? float_bits(quality) : quality;
}

static uint32_t encode_age(const struct map_entry *entry, const struct sample *sample,
                           monotime_t now)
{
    const int64_t limit = entry->type == TYPE_I16 ? INT16_MAX : AGE_MAX_STEPS;
    /* A frame can arrive between the reading of the clock and the snapshot. */
    const int64_t age = now > sample->received_at ? (now - sample->received_at) / AGE_STEP : 0;
    const int64_t steps = sample->quality == QUALITY_NONE || age > limit ? limit : age;
    return entry->type == TYPE_F32 ? float_bits((double)(steps * AGE_STEP) / (double)SECONDS(1))
                                   : (uint32_t)steps;
}

/* Between abcd and the entry's order, in either direction. */
static inline uint32_t reorder(const struct map_entry *entry, uint32_t bits)
{
    if (entry->order == ORDER_ABCD) {
        return bits;
    }
    if (entry->order == ORDER_BADC || entry->order == ORDER_DCBA) {
        bits = (bits & 0x00FF00FFU) << 8 | (bits & 0xFF00FF00U) >> 8;
    }
    if ((entry->order == ORDER_CDAB || entry->order == ORDER_DCBA) && map_entry_width(entry) == 2) {
        bits = bits << 16 | bits >> 16;
    }
    return bits;
}

void entry_encode(const struct map_entry *entry, const struct sample *sample, bool holds,
                  monotime_t now, uint16_t words[2])
{
    uint32_t bits = 0;
    switch (entry->field) {
    case MAP_VALUE:
        bits = encode_value(entry, sample, holds);
        break;
    case MAP_QUALITY:
        bits = encode_quality(entry, sample);
        break;
    default:
        bits = encode_age(entry, sample, now);
        break;
    }
    bits = reorder(entry, bits);
    words[0] = (uint16_t)(map_entry_width(entry) == 2 ? bits >> 16 : bits);
    words[1] = (uint16_t)bits;
}

bool entry_decode(const struct map_entry *entry, const uint16_t words[2], struct write_item *out)
{
    const unsigned width = map_entry_width(entry);
    const uint32_t bits =
        reorder(entry, width == 2 ? (uint32_t)words[0] << 16 | words[1] : words[0]);
    *out = (struct write_item){.point = entry->point};
    if (entry->type == TYPE_F32) {
        float value = 0;
        memcpy(&value, &bits, sizeof value);
        out->form = isnan(value) ? WRITE_INVALID : WRITE_ENGINEERING;
        return isnan(value) || decimal_from_float(value, &out->number);
    }
    out->form = entry->type == TYPE_BOOL ? WRITE_BIT : WRITE_STEPS;
    out->number.digits = data_type_is_signed(entry->type) ? bits_signed(bits, 16 * width) : bits;
    return true;
}
