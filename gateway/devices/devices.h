/* The configured devices: their set-up, supervision and points. */
#pragma once

#include "gateway/node/own_node.h"
#include "gateway/remote/remotes.h"

struct devices;
struct devices_settings;

/* The settings, the own node and the remotes outlive the result. */
struct devices *devices_create(const struct service_context *context,
                               const struct devices_settings *settings, struct own_node *own_node,
                               struct remotes *remotes, monotime_t now);
struct service devices_service(struct devices *devices);

/* The image has a new catalog, in which a point's resolution may differ. `settings` describes the
 * same devices as read with that catalog, and lives until the next reload. */
void devices_reload(struct devices *devices, const struct devices_settings *settings,
                    monotime_t now);
