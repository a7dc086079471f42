/* cmocka with the headers it needs, and the shorthand that all unit tests use. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

/* RUN_TESTS(cmocka_unit_test(one), cmocka_unit_test(other)) is a test program's main(). */
#define RUN_TESTS(...)                                                                             \
    int main(void)                                                                                 \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL);                                          \
    }

/* Fails, showing both, unless `text` holds `part`. */
#define assert_contains(text, part)                                                                \
    assert_string_equal(strstr((text), (part)) != NULL ? (part) : (text), (part))
