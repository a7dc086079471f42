/* The SYNC that the devices on one bus need. It gives way to any other producer. */
#pragma once

#include "gateway/devices/device.h"

/* Starts zeroed. */
struct shared_sync {
    monotime_t next_at;
    monotime_t quiet_until;
};

/* Another node has sent a SYNC. */
void shared_sync_hear(struct shared_sync *sync, monotime_t now);

/* `period` is MONOTIME_NEVER while no device needs it. Returns the next deadline. */
monotime_t shared_sync_poll(struct shared_sync *sync, const struct fleet *fleet, enum port_id port,
                            monotime_t period, monotime_t now);
