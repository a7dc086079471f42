/* Precise time, and percentiles of what was measured. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <time.h>

#define NS_PER_S INT64_C(1000000000)

int64_t clock_ns(clockid_t clock);
int64_t now_ns(void);
void sleep_until_ns(int64_t time);

/* Sorts the spans, and prints the JSON members "median_us" and "p99_us". */
void print_percentiles(int64_t *spans_ns, size_t count);
