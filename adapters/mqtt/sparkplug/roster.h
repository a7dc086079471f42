/* The configured devices as Sparkplug devices: their points, and whether they are alive. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct roster_device {
    char name[POINT_NAME_SIZE];
    point_id first; /* its points lie among these */
    point_id last;
    bool is_heard;   /* its node is known to be there */
    bool is_missing; /* or known to be lost */

    /* The announcer's own. */
    bool is_born;
    bool needs_review;
};

struct roster {
    struct roster_device *devices;
    size_t count;
    uint64_t nodes_revision;
};

/* Only a restart changes the devices, so the first configuration's roster lasts. */
struct roster roster_create(const struct catalog *catalog);
void roster_free(struct roster *roster);

/* NULL for a point that belongs to the edge node itself. */
struct roster_device *roster_device_of(const struct roster *roster, const struct point *point);

/* Takes in the nodes' states. True when they have changed. */
bool roster_follow_nodes(struct roster *roster, struct nodes *nodes);

/* Some devices have no heartbeat. Such a one lives while any of its values is fresh. */
bool roster_is_alive(const struct roster_device *device, const struct catalog *catalog,
                     struct image *image, monotime_t now);

/* The point with this number if it is the device's, or NULL. */
const struct point *roster_point(const struct roster_device *device, const struct catalog *catalog,
                                 point_id id);
