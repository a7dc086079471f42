/* A link's helper thread. It does all that can block: it opens the interface, lends the descriptor
 * to the link, watches the interface, and closes and opens it again when the link gives it back. */
#pragma once

#include "gateway/base/can_link.h"

/* The blocking half of a back end. Only the keeper's thread calls it. */
struct link_connector {
    void *context; /* released with free() */
    /* Returns a non-blocking descriptor, or -1. Fills in `status` either way. */
    int (*open)(void *context, uint32_t bitrate, struct can_link_status *status);
    /* Brings `status` up to date while the descriptor is open. May be NULL. */
    void (*inspect)(void *context, struct can_link_status *status);
    /* Discards what the system has not sent yet, if it can. May be NULL. */
    void (*purge)(void *context);
    /* `orderly` lets the last frames out; otherwise they are to be discarded. */
    void (*close)(void *context, int descriptor, bool orderly);
};

#define LINK_INSPECTION_PERIOD MILLISECONDS(500)

struct link_report {
    int descriptor; /* newly lent; -1 when the report only brings news */
    struct can_link_status status;
    monotime_t as_of;
};

struct link_keeper;

/* Takes over the connector. NULL when the thread cannot start. */
struct link_keeper *link_keeper_start(struct link_connector connector, uint32_t bitrate);

/* Closes the descriptor. Waits a moment for the thread, but not for a name server. */
void link_keeper_stop(struct link_keeper *keeper);

/* The rest never blocks. */

/* Readable while there is a report. */
int link_keeper_descriptor(const struct link_keeper *keeper);

/* The newest report. False when there has been none since the last call. */
bool link_keeper_take_report(struct link_keeper *keeper, struct link_report *out);

/* Gives back a descriptor that has failed. */
void link_keeper_give_back(struct link_keeper *keeper);

/* Gives back the descriptor, if one is lent, and opens the next at another bit rate. */
void link_keeper_change_bitrate(struct link_keeper *keeper, uint32_t bitrate);

void link_keeper_purge(struct link_keeper *keeper);
