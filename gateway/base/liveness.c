#include "gateway/base/liveness.h"

#include <assert.h>

struct pulse *liveness_watch(struct liveness *liveness, const char *name, monotime_t patience,
                             monotime_t now)
{
    assert(liveness->count < LIVENESS_MAX_THREADS);
    struct pulse *pulse = &liveness->pulses[liveness->count];
    pulse->name = name;
    pulse->patience = patience;
    pulse_beat(pulse, now);
    liveness->count++;
    return pulse;
}
