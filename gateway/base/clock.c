#include "gateway/base/clock.h"

#include <limits.h>
#include <time.h>

static int64_t microseconds_of(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return SECONDS(time.tv_sec) + time.tv_nsec / 1000;
}

monotime_t clock_monotonic(void)
{
    return microseconds_of(CLOCK_MONOTONIC);
}

walltime_t clock_wall(void)
{
    return microseconds_of(CLOCK_REALTIME);
}

int clock_timeout_ms(monotime_t deadline, monotime_t now)
{
    if (deadline == MONOTIME_NEVER) {
        return -1;
    }
    if (deadline <= now) {
        return 0;
    }
    const int64_t milliseconds = (deadline - now - 1) / 1000 + 1;
    return milliseconds > INT_MAX ? INT_MAX : (int)milliseconds;
}
