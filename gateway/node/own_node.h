/* The gateway as a CANopen node on both ports. It keeps the NMT states, the node ID and the choice
 * of line in `struct bus`, and must see each frame before the other services. CAN thread only. */
#pragma once

#include "gateway/canopen/server/dictionary.h"
#include "gateway/node/node_settings.h"
#include "gateway/service/service.h"

struct own_node;

/* The settings are copied, but their strings must outlive the node. It loads what is stored, which
 * blocks. */
struct own_node *own_node_create(const struct service_context *context,
                                 const struct node_settings *settings, monotime_t now);
struct service own_node_service(struct own_node *node);

/* The image has a new catalog. */
void own_node_reload(struct own_node *node, monotime_t now);

/* Adds objects of another service, while that is being created. A write's `line` is its port. */
void own_node_add_objects(struct own_node *node, struct dictionary_part part);
const struct dictionary *own_node_dictionary(const struct own_node *node);

/* Names a node that sends its heartbeat on both lines of a redundant bus. */
void own_node_add_redundant_node(struct own_node *node, uint8_t id);

/* After a failure of the active line: gives, oldest first, the process data that only the other
 * line has carried. Hand each frame to the other services before taking the next. */
bool own_node_take_held_frame(struct own_node *node, enum port_id *port, struct can_message *frame,
                              monotime_t now);

/* Whether it is set to produce SYNC on 0x080, which it then does wherever it is not stopped. */
bool own_node_produces_sync(const struct own_node *node);

/* The heartbeat time in force; 0 when it is off. */
monotime_t own_node_heartbeat(const struct own_node *node);
