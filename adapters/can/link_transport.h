/* The half of a back end that moves frames on an open descriptor. It runs on the link's thread and
 * never blocks. */
#pragma once

#include "adapters/can/transmit_queue.h"
#include "gateway/base/can_link.h"

/* What a link shares with its transport. */
struct link_line {
    int descriptor;                /* -1 while closed */
    struct can_link_status status; /* the link works out `can_send` and `failed_sends` */
    monotime_t state_known_at;     /* when the transport last learnt the state by itself */
    struct transmit_queue queue;
    bool unacknowledged; /* frames do not leave the controller */
    bool wants_purge;    /* the transport asks for the connector's purge() */
    struct metric *lost_late;
};

struct link_transport {
    void *context; /* released with free() */
    /* The descriptor is new. */
    void (*start)(void *context, monotime_t now);
    /* These three are those of struct can_link. Setting the state PORT_DOWN, with a cause, gives
     * the descriptor up. */
    struct can_link_wait (*wait)(void *context);
    size_t (*receive)(void *context, monotime_t now, struct can_message *frames, size_t capacity);
    void (*flush)(void *context, monotime_t now);
    /* The number of frames that were taken from the queue and are not known to have left. */
    size_t (*unsent)(const void *context);
};
