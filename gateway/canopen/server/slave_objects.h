/* The objects of a slave that belong to no service of its own: identity and start-up behaviour. */
#pragma once

#include "gateway/canopen/server/slave.h"

enum error_behaviour { ON_ERROR_PRE_OPERATIONAL, ON_ERROR_NO_CHANGE, ON_ERROR_STOPPED };

enum { SLAVE_OBJECTS_MOST_ROWS = 12 };

/* The parameters whose defaults come from the set-up. */
struct slave_objects {
    const struct slave_setup *setup;
    uint16_t self_start_ms;
    uint8_t error_behaviour;
    struct heartbeat_parameters heartbeat;
    struct sync_parameters sync;
    struct entry rows[SLAVE_OBJECTS_MOST_ROWS];
};

/* Adds these objects with those of heartbeat and SYNC. `setup` outlives them. */
void slave_objects_add(struct slave_objects *objects, const struct slave_setup *setup,
                       struct dictionary *dictionary);
