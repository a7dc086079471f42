/* Judges from one node's heartbeats on one line how long it may be silent. */
#pragma once

#include "gateway/image/nodes.h"

/* Starts zeroed. */
struct node_watch {
    monotime_t interval; /* as learnt; 0 when it is not known */
    monotime_t last_beat;
    bool has_beaten;  /* since its last boot-up */
    bool missed_last; /* the last heartbeat came after the node had been given up */
};

/* Both return how long the node may be silent from now on. `before` and `state` are its states up
 * to this heartbeat and in it. */
monotime_t node_watch_beat(struct node_watch *watch, enum node_state before, enum node_state state,
                           monotime_t now);
monotime_t node_watch_boot_up(struct node_watch *watch);

/* Whether silence means that it is missing, and not just that it has no heartbeat. */
static inline bool node_watch_expects_beats(const struct node_watch *watch)
{
    return watch->has_beaten || watch->interval > 0;
}
