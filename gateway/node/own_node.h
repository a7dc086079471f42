/* The gateway as a CANopen node on both ports. It keeps the NMT states, the node ID and the active
 * line in `struct bus`. */
#pragma once

#include "gateway/node/node_settings.h"
#include "gateway/service/service.h"

struct own_node;

/* The settings outlive the node. */
struct own_node *own_node_create(const struct service_context *context,
                                 const struct node_settings *settings, monotime_t now);
struct service own_node_service(struct own_node *node);

/* The image has a new catalog. */
void own_node_reload(struct own_node *node, monotime_t now);
