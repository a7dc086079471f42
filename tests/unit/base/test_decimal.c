#include <math.h>

#include "gateway/base/decimal.h"
#include "tests/unit/support/unit.h"

static struct decimal parsed(const char *text)
{
    struct decimal value = {0, 0};
    assert_true(decimal_parse(text, strlen(text), &value));
    return value;
}

static const char *text_of(struct decimal value)
{
    static char text[DECIMAL_TEXT_SIZE];
    const size_t length = decimal_format(value, text);
    assert_int_equal(length, strlen(text));
    return text;
}

static int64_t steps_of(const char *value, const char *resolution)
{
    int64_t steps = 0;
    assert_true(decimal_to_steps(parsed(value), parsed(resolution), &steps));
    return steps;
}

TEST(writes_exactly_the_decimals_of_the_resolution)
{
    assert_string_equal(text_of(decimal_from_steps(410, parsed("0.1"))), "41.0");
    assert_string_equal(text_of(decimal_from_steps(-5, parsed("0.01"))), "-0.05");
    assert_string_equal(text_of(decimal_from_steps(0, parsed("0.1"))), "0.0");
    assert_string_equal(text_of(decimal_from_steps(3, parsed("0.25"))), "0.75");
    assert_string_equal(text_of((struct decimal){12, 2}), "1200");
    assert_string_equal(text_of((struct decimal){0, 2}), "0");
    assert_string_equal(text_of((struct decimal){INT64_MIN, 0}), "-9223372036854775808");
    assert_string_equal(text_of((struct decimal){15, -40}), "15e-40");
}

TEST(a_product_too_long_for_its_digits_keeps_its_magnitude)
{
    assert_string_equal(text_of(decimal_from_steps(INT64_MAX, parsed("5"))),
                        "46116860184273879000");
}

TEST(rounds_to_nearest_with_halves_away_from_zero)
{
    assert_int_equal(steps_of("41.04", "0.1"), 410);
    assert_int_equal(steps_of("41.05", "0.1"), 411);
    assert_int_equal(steps_of("-41.05", "0.1"), -411);
    assert_int_equal(steps_of("0.35", "0.1"), 4); /* 3.4999999999999996 in a double */
    assert_int_equal(steps_of("0.0499999999999999999999", "0.1"), 0);
    assert_int_equal(steps_of("0.125", "0.25"), 1);
    assert_int_equal(steps_of("0.124", "0.25"), 0);
    assert_int_equal(steps_of("4.1e1", "0.1"), 410);
    assert_int_equal(steps_of("1", "0.003"), 333);
    assert_int_equal(steps_of("1e-999999", "0.1"), 0);
    assert_int_equal(steps_of("0e999999", "0.1"), 0);
}

TEST(a_quotient_that_does_not_fit_is_refused)
{
    int64_t steps = 0;
    assert_false(decimal_to_steps(parsed("1e18"), parsed("0.1"), &steps));
    assert_false(decimal_to_steps(parsed("-1e999999"), DECIMAL_ONE, &steps));
    assert_false(decimal_to_steps(parsed("9223372036854775808"), parsed("0.5"), &steps));
}

TEST(refuses_what_is_not_a_number)
{
    const char *const texts[] = {"", "-", ".", "1,5", "1.2.3", "1e", "e5", "1 ", "0x10", "nan"};
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++) {
        struct decimal value;
        assert_false(decimal_parse(texts[i], strlen(texts[i]), &value));
    }
}

TEST(a_float_becomes_its_shortest_decimal)
{
    struct decimal value;
    assert_true(decimal_from_float(0.1F, &value));
    assert_string_equal(text_of(value), "0.1");
    assert_true(decimal_from_float(16777216.0F, &value));
    assert_string_equal(text_of(value), "16777216");
    assert_true(decimal_from_double(0.1 + 0.2, &value));
    assert_string_equal(text_of(value), "0.30000000000000004");
    assert_false(decimal_from_float(NAN, &value));
    assert_false(decimal_from_float(INFINITY, &value));
}

TEST(becomes_the_nearest_double)
{
    assert_true(decimal_to_double(parsed("0.3")) == 0.3);
    assert_true(decimal_to_double(parsed("-12e3")) == -12000.0);
    assert_true(decimal_to_double(parsed("1.5e300")) == 1.5e300);
}

TEST(compares_across_exponents)
{
    assert_int_equal(decimal_compare(parsed("1.50"), parsed("1.5")), 0);
    assert_true(decimal_compare(parsed("-2"), parsed("-1.99")) < 0);
    assert_true(decimal_compare(parsed("1e-5"), parsed("1e40")) < 0);
    assert_true(decimal_compare(parsed("-1e40"), parsed("0")) < 0);
}

RUN_TESTS(cmocka_unit_test(writes_exactly_the_decimals_of_the_resolution),
          cmocka_unit_test(a_product_too_long_for_its_digits_keeps_its_magnitude),
          cmocka_unit_test(rounds_to_nearest_with_halves_away_from_zero),
          cmocka_unit_test(a_quotient_that_does_not_fit_is_refused),
          cmocka_unit_test(refuses_what_is_not_a_number),
          cmocka_unit_test(a_float_becomes_its_shortest_decimal),
          cmocka_unit_test(becomes_the_nearest_double), cmocka_unit_test(compares_across_exponents))
