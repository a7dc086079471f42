/* Exact decimal numbers, so that 410 steps of 0.1 are 41.0 and never 41.000000000000007. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* digits x 10^exponent. Trailing zeros count: {410, -1} is written "41.0". */
struct decimal {
    int64_t digits;
    int exponent;
};

enum { DECIMAL_TEXT_SIZE = 48 };

#define DECIMAL_ONE ((struct decimal){1, 0})

/* Reads all of `text`: a sign, digits, a point and an exponent, as in -1.5e3. Digits that do not
 * fit 63 bits are cut off. */
bool decimal_parse(const char *text, size_t length, struct decimal *out);

/* Writes a valid JSON number and returns its length. */
size_t decimal_format(struct decimal value, char out[DECIMAL_TEXT_SIZE]);

/* steps x resolution. Exact whenever the digits fit 63 bits. */
struct decimal decimal_from_steps(int64_t steps, struct decimal resolution);

/* value / resolution, rounded to nearest with halves away from zero. The resolution is positive.
 * False when the result does not fit. */
bool decimal_to_steps(struct decimal value, struct decimal resolution, int64_t *out);

/* The shortest decimal that reads back as the same number. False for NaN and the infinities. */
bool decimal_from_float(float value, struct decimal *out);
bool decimal_from_double(double value, struct decimal *out);

double decimal_to_double(struct decimal value);

/* Negative, zero or positive, like strcmp(). */
int decimal_compare(struct decimal one, struct decimal other);
