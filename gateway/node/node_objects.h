/* What makes the own node's dictionary that of an XDi: its defaults, and the objects beside those
 * that every CANopen slave has. */
#pragma once

#include "gateway/canopen/server/slave.h"
#include "gateway/node/directory_view.h"
#include "gateway/node/node_settings.h"
#include "gateway/service/service.h"
#include "gateway/xdinet/lock_guard.h"

enum { SELF_START_INDEX = 0x2000, OWN_NODE_PDOS = 4 };

/* Starts zeroed. */
struct node_objects {
    const struct bus *bus;
    struct pdo_default rpdos[OWN_NODE_PDOS];
    struct pdo_default tpdos[OWN_NODE_PDOS];
    struct redundancy_object redundancy;
    struct lock_guard lock;
    struct directory_view directory;
};

/* The slave's set-up but for its lines and hooks. It points into `objects`. */
struct slave_setup node_objects_prepare(struct node_objects *objects,
                                        const struct service_context *context,
                                        const struct node_settings *settings);

void node_objects_add(struct node_objects *objects, struct dictionary *dictionary);

/* Whether XDi-net, on a port that has it, keeps this identifier for itself. */
bool node_cob_id_is_xdinets(uint32_t id);
