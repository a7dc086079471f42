/* Tells whether each of the gateway's threads still turns. Safe on any thread. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "gateway/base/monotime.h"

enum { LIVENESS_MAX_THREADS = 16 };

struct pulse {
    const char *name;
    monotime_t patience; /* the thread counts as stuck after this long without a beat */
    _Atomic monotime_t last_beat;
};

/* Starts zeroed. */
struct liveness {
    struct pulse pulses[LIVENESS_MAX_THREADS];
    _Atomic size_t count;
};

/* Only the thread that starts the others registers them. `name` is a string literal. */
struct pulse *liveness_watch(struct liveness *liveness, const char *name, monotime_t patience,
                             monotime_t now);

static inline void pulse_beat(struct pulse *pulse, monotime_t now)
{
    atomic_store_explicit(&pulse->last_beat, now, memory_order_relaxed);
}

static inline bool pulse_is_alive(const struct pulse *pulse, monotime_t now)
{
    return now - atomic_load_explicit(&pulse->last_beat, memory_order_relaxed) <= pulse->patience;
}
