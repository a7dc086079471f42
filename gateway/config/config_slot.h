/* Hands a reloaded configuration to a thread. Only the newest one waits. */
#pragma once

#include <stdatomic.h>

#include "gateway/config/config.h"

/* Starts zeroed. */
struct config_slot {
    const struct config *_Atomic config;
};

static inline void config_slot_put(struct config_slot *slot, const struct config *config)
{
    config_release(atomic_exchange(&slot->config, config_retain(config)));
}

/* NULL when none waits. The caller releases the result. */
static inline const struct config *config_slot_take(struct config_slot *slot)
{
    return atomic_exchange(&slot->config, NULL);
}
