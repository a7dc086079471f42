#include "gateway/base/decimal.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EXPONENT_LIMIT = 100000, /* far outside any range, and far inside that of an int */
    MAX_PLAIN_ZEROS = 20,    /* beyond this a number is written with an exponent */
    LAST_EXACT_POWER = 22,   /* of ten, in a double */
};

static uint64_t magnitude_of(int64_t value)
{
    return value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
}

static bool skip_sign(const char **at, const char *end)
{
    return *at < end && (**at == '-' || **at == '+') && *(*at)++ == '-';
}

static bool parse_exponent(const char *at, const char *end, int *out)
{
    const bool negative = skip_sign(&at, end);
    const char *start = at;
    int exponent = 0;
    for (; at < end && isdigit((unsigned char)*at); at++) {
        exponent = exponent < EXPONENT_LIMIT ? exponent * 10 + (*at - '0') : exponent;
    }
    *out = negative ? -exponent : exponent;
    return at == end && at > start;
}

bool decimal_parse(const char *text, size_t length, struct decimal *out)
{
    const char *at = text;
    const char *end = text + length;
    const bool negative = skip_sign(&at, end);
    struct decimal value = {0, 0};
    bool has_digit = false;
    bool in_fraction = false;
    bool full = false;

    for (; at < end && (isdigit((unsigned char)*at) || (*at == '.' && !in_fraction)); at++) {
        if (*at == '.') {
            in_fraction = true;
            continue;
        }
        const int digit = *at - '0';
        has_digit = true;
        full = full || value.digits > (INT64_MAX - digit) / 10;
        if (!full) {
            value.digits = value.digits * 10 + digit;
            value.exponent -= in_fraction ? 1 : 0;
        } else if (!in_fraction) {
            value.exponent++;
        }
    }
    int exponent = 0;
    if (!has_digit || length > EXPONENT_LIMIT ||
        (at < end && ((*at != 'e' && *at != 'E') || !parse_exponent(at + 1, end, &exponent)))) {
        return false;
    }
    *out = (struct decimal){negative ? -value.digits : value.digits, value.exponent + exponent};
    return true;
}

size_t decimal_format(struct decimal value, char out[DECIMAL_TEXT_SIZE])
{
    if (abs(value.exponent) > MAX_PLAIN_ZEROS) {
        return (size_t)snprintf(out, DECIMAL_TEXT_SIZE, "%llde%d", (long long)value.digits,
                                value.exponent);
    }
    char reversed[DECIMAL_TEXT_SIZE];
    size_t length = 0;
    uint64_t rest = magnitude_of(value.digits);
    for (int zeros = rest == 0 ? 0 : value.exponent; zeros > 0; zeros--) {
        reversed[length++] = '0';
    }
    for (int place = value.exponent < 0 ? value.exponent : 0; place <= 0 || rest > 0; place++) {
        reversed[length++] = (char)('0' + rest % 10);
        rest /= 10;
        if (place == -1) {
            reversed[length++] = '.';
        }
    }
    if (value.digits < 0) {
        reversed[length++] = '-';
    }
    for (size_t i = 0; i < length; i++) {
        out[i] = reversed[length - 1 - i];
    }
    out[length] = '\0';
    return length;
}

struct decimal decimal_from_steps(int64_t steps, struct decimal resolution)
{
    struct decimal value = {0, resolution.exponent};
    while (__builtin_mul_overflow(steps, resolution.digits, &value.digits)) {
        int64_t *larger =
            magnitude_of(steps) > magnitude_of(resolution.digits) ? &steps : &resolution.digits;
        *larger /= 10;
        value.exponent++;
    }
    return value;
}

/* One step of a long division: the next digit of remainder / divisor. It adds instead of
 * multiplying, since ten times the remainder may not fit. */
static unsigned next_digit(uint64_t *remainder, uint64_t divisor)
{
    unsigned digit = 0;
    uint64_t sum = 0;
    for (int i = 0; i < 10; i++) {
        sum += *remainder;
        if (sum >= divisor) {
            sum -= divisor;
            digit++;
        }
    }
    *remainder = sum;
    return digit;
}

bool decimal_to_steps(struct decimal value, struct decimal resolution, int64_t *out)
{
    const uint64_t divisor = (uint64_t)resolution.digits;
    uint64_t quotient = magnitude_of(value.digits) / divisor;
    uint64_t remainder = magnitude_of(value.digits) % divisor;
    int shift = value.digits == 0 ? 0 : value.exponent - resolution.exponent;

    for (; shift > 0; shift--) {
        if (quotient > INT64_MAX / 10) {
            return false;
        }
        quotient = quotient * 10 + next_digit(&remainder, divisor);
    }
    bool round_up = remainder >= divisor - remainder;
    for (; shift < 0 && (quotient > 0 || round_up); shift++) {
        round_up = quotient % 10 >= 5;
        quotient /= 10;
    }
    quotient += round_up ? 1 : 0;
    if (quotient > INT64_MAX) {
        return false;
    }
    *out = value.digits < 0 ? -(int64_t)quotient : (int64_t)quotient;
    return true;
}

static bool shortest_decimal(double value, bool single, struct decimal *out)
{
    if (!isfinite(value)) {
        return false;
    }
    char text[DECIMAL_TEXT_SIZE];
    for (int precision = single ? FLT_DIG : DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
        (void)snprintf(text, sizeof text, "%.*g", precision, value);
        if ((single ? (double)strtof(text, NULL) : strtod(text, NULL)) == value) {
            break;
        }
    }
    return decimal_parse(text, strlen(text), out);
}

bool decimal_from_float(float value, struct decimal *out)
{
    return shortest_decimal((double)value, true, out);
}

bool decimal_from_double(double value, struct decimal *out)
{
    return shortest_decimal(value, false, out);
}

double decimal_to_double(struct decimal value)
{
    if (abs(value.exponent) > LAST_EXACT_POWER ||
        magnitude_of(value.digits) > UINT64_C(1) << DBL_MANT_DIG) {
        char text[DECIMAL_TEXT_SIZE];
        decimal_format(value, text);
        return strtod(text, NULL);
    }
    /* Both operands are exact, so the one operation rounds correctly. */
    double power = 1;
    for (int i = abs(value.exponent); i > 0; i--) {
        power *= 10;
    }
    return value.exponent < 0 ? (double)value.digits / power : (double)value.digits * power;
}

/* Compares digits x 10^shift with `other`. */
static int compare_shifted(int64_t digits, int shift, int64_t other)
{
    for (; shift > 0 && digits != 0; shift--) {
        const int sign = digits > 0 ? 1 : -1;
        if (__builtin_mul_overflow(digits, 10, &digits)) {
            return sign;
        }
    }
    return (digits > other) - (digits < other);
}

int decimal_compare(struct decimal one, struct decimal other)
{
    return one.exponent >= other.exponent
               ? compare_shifted(one.digits, one.exponent - other.exponent, other.digits)
               : -compare_shifted(other.digits, other.exponent - one.exponent, one.digits);
}
