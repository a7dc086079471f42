#include "gateway/convert/scale.h"

#include <stdlib.h>

/* Leaves room to subtract two numbers, and to double one while rounding. */
#define LARGEST (INT64_C(1) << 61)

enum { ALIGNED = 3 /* numbers are brought to a common exponent three at a time */ };

/* whole + part / divisor, with part below divisor. */
struct mixed_number {
    int64_t whole;
    uint64_t part;
    uint64_t divisor;
};

static bool to_exponent(struct decimal value, int exponent, int64_t *out)
{
    *out = value.digits;
    if (value.exponent < exponent && !decimal_to_steps(value, (struct decimal){1, exponent}, out)) {
        return false;
    }
    for (int shift = value.exponent - exponent; shift > 0 && *out != 0; shift--) {
        if (__builtin_mul_overflow(*out, 10, out)) {
            return false;
        }
    }
    return *out > -LARGEST && *out < LARGEST;
}

/* Returns the finest exponent at which all of the numbers fit. */
static int align(const struct decimal values[ALIGNED], int64_t out[ALIGNED])
{
    int exponent = values[0].exponent;
    for (size_t i = 1; i < ALIGNED; i++) {
        exponent = values[i].exponent < exponent ? values[i].exponent : exponent;
    }
    while (!to_exponent(values[0], exponent, &out[0]) ||
           !to_exponent(values[1], exponent, &out[1]) ||
           !to_exponent(values[2], exponent, &out[2])) {
        exponent++;
    }
    return exponent;
}

/* one x other / divisor, all below 2^63. 32-bit targets have no 128-bit type, so a product that
 * does not fit is divided bit by bit. */
static bool multiply_divide(uint64_t one, uint64_t other, uint64_t divisor,
                            struct mixed_number *out)
{
    uint64_t whole = 0;
    uint64_t part = 0;
    if (!__builtin_mul_overflow(one, other, &part)) {
        whole = part / divisor;
        part %= divisor;
    } else {
        part = 0;
        for (uint64_t bit = UINT64_C(1) << 62; bit != 0 && whole < 2 * LARGEST; bit >>= 1) {
            const bool is_set = (other & bit) != 0;
            whole = 2 * whole + 2 * part / divisor + (is_set ? one / divisor : 0);
            part = 2 * part % divisor + (is_set ? one % divisor : 0);
            whole += part / divisor;
            part %= divisor;
        }
    }
    *out = (struct mixed_number){(int64_t)whole, part, divisor};
    return whole < 2 * LARGEST;
}

static struct mixed_number negated(struct mixed_number number)
{
    if (number.part == 0) {
        return (struct mixed_number){-number.whole, 0, number.divisor};
    }
    return (struct mixed_number){-number.whole - 1, number.divisor - number.part, number.divisor};
}

static int64_t round_to_steps(struct mixed_number number, int64_t step)
{
    const bool is_negative = number.whole < 0;
    const struct mixed_number size = is_negative ? negated(number) : number;
    const int64_t twice_rest = 2 * (size.whole % step) + (2 * size.part >= size.divisor ? 1 : 0);
    const int64_t steps = size.whole / step + (twice_rest >= step ? 1 : 0);
    return is_negative ? -steps : steps;
}

bool scale_line(struct scale_pair one, struct scale_pair other, struct decimal in,
                struct decimal resolution, int64_t *steps)
{
    int64_t x[ALIGNED];
    int64_t y[ALIGNED];
    (void)align((const struct decimal[]){one.in, other.in, in}, x);
    if (align((const struct decimal[]){one.out, other.out, resolution}, y) > resolution.exponent) {
        return false;
    }
    const int64_t run = x[1] - x[0];
    const int64_t rise = y[1] - y[0];
    const int64_t way = x[2] - x[0];
    struct mixed_number result;
    if (run == 0 || !multiply_divide((uint64_t)llabs(way), (uint64_t)llabs(rise),
                                     (uint64_t)llabs(run), &result)) {
        return false;
    }
    if (((way < 0) != (rise < 0)) != (run < 0)) {
        result = negated(result);
    }
    result.whole += y[0];
    *steps = round_to_steps(result, y[2]);
    return true;
}

int scale_side(const struct scale *scale, struct decimal in)
{
    if (decimal_compare(in, scale_first(scale).in) < 0) {
        return -1;
    }
    return decimal_compare(in, scale_last(scale).in) > 0 ? 1 : 0;
}

bool scale_apply(const struct scale *scale, struct decimal in, struct decimal resolution,
                 int64_t *steps)
{
    const int side = scale_side(scale, in);
    if (side != 0) {
        in = side < 0 ? scale_first(scale).in : scale_last(scale).in;
    }
    size_t low = 0;
    size_t high = scale->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(decimal_compare(in, scale->pairs[middle].in) < 0 ? &high : &low) = middle;
    }
    return scale_line(scale->pairs[low], scale->pairs[high], in, resolution, steps);
}

struct decimal scale_wrap(const struct scale *scale, struct decimal in)
{
    int64_t x[ALIGNED];
    const int exponent =
        align((const struct decimal[]){scale_first(scale).in, scale_last(scale).in, in}, x);
    const int64_t turn = x[1] - x[0];
    if (turn == 0) {
        return in; /* so large that a whole turn is lost in its last digit */
    }
    const int64_t way = (x[2] - x[0]) % turn;
    return (struct decimal){x[0] + way + (way < 0 ? turn : 0), exponent};
}

int scale_direction(const struct scale *scale)
{
    const int direction = decimal_compare(scale->pairs[1].out, scale->pairs[0].out);
    for (size_t i = 2; i < scale->count; i++) {
        if (decimal_compare(scale->pairs[i].out, scale->pairs[i - 1].out) != direction) {
            return 0;
        }
    }
    return direction;
}

bool scale_invert(const struct scale *scale, struct decimal out, struct decimal resolution,
                  int64_t *steps)
{
    if (scale_direction(scale) == 0) {
        return false;
    }
    for (size_t i = 1; i < scale->count; i++) {
        const struct scale_pair one = {scale->pairs[i - 1].out, scale->pairs[i - 1].in};
        const struct scale_pair other = {scale->pairs[i].out, scale->pairs[i].in};
        if (decimal_compare(out, one.in) * decimal_compare(out, other.in) <= 0) {
            return scale_line(one, other, out, resolution, steps);
        }
    }
    return false;
}
