/* The real clocks, for the code that owns a thread. Protocol code is given the time instead. */
#pragma once

#include "gateway/base/monotime.h"

monotime_t clock_monotonic(void);
walltime_t clock_wall(void);

/* The timeout for poll() that ends at or just after `deadline`; -1 for MONOTIME_NEVER. */
int clock_timeout_ms(monotime_t deadline, monotime_t now);
