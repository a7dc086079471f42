#include "tests/bench/timings.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/sockets.h"

int64_t clock_ns(clockid_t clock)
{
    struct timespec time;
    require(clock_gettime(clock, &time) == 0, "clock_gettime");
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

int64_t now_ns(void)
{
    return clock_ns(CLOCK_MONOTONIC);
}

void sleep_until_ns(int64_t time)
{
    const struct timespec until = {time / NS_PER_S, time % NS_PER_S};
    (void)clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static int compare(const void *one, const void *other)
{
    const int64_t first = *(const int64_t *)one;
    const int64_t second = *(const int64_t *)other;
    return (first > second) - (first < second);
}

void print_percentiles(int64_t *spans_ns, size_t count)
{
    require(count > 0, "nothing was measured");
    qsort(spans_ns, count, sizeof *spans_ns, compare);
    const int64_t median = spans_ns[count / 2];
    const int64_t p99 = spans_ns[count * 99 / 100];
    (void)printf("\"median_us\":%.1f,\"p99_us\":%.1f", (double)median / 1e3, (double)p99 / 1e3);
}
