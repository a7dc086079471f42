/* The Sparkplug B edge node, on a connection of its own: its session, its primary host, and the
 * commands that come in. For the MQTT thread. */
#pragma once

#include "adapters/mqtt/broker_link.h"
#include "adapters/mqtt/command_desk.h"
#include "gateway/config/config.h"

struct edge_node;

/* The first configuration outlives the node; a later one lives until the next reload. */
struct edge_node *edge_node_create(const struct config *config, struct exchange *exchange,
                                   struct command_desk *desk, int doorbell);
void edge_node_destroy(struct edge_node *node);
void edge_node_reload(struct edge_node *node, const struct config *config, monotime_t now);

struct broker_link *edge_node_link(struct edge_node *node);

/* Does what is due of the work that blocks. True when there was some. It connects only when
 * `is_reachable` says that the broker is there, because waiting would hold up the other link. */
bool edge_node_maintain(struct edge_node *node, bool is_reachable, monotime_t now);

/* Sends a share of what waits, and returns when to call again: `now` if more could go at once. */
monotime_t edge_node_send(struct edge_node *node, monotime_t now);

/* Publishes NDEATH and disconnects. Blocks until `deadline` at the latest. */
void edge_node_leave(struct edge_node *node, monotime_t deadline);
