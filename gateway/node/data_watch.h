/* Raises XDi's "data lost" emergency while any required point is stale, or has not come within its
 * timeout, and resets it when they are all back. */
#pragma once

#include "gateway/canopen/server/emcy_producer.h"
#include "gateway/service/service.h"

struct data_watch;

/* The context and the producer outlive the watch. */
struct data_watch *data_watch_create(const struct service_context *context,
                                     struct emcy_producer *emergencies, monotime_t now);
void data_watch_destroy(struct data_watch *watch);

/* The image has a new catalog. */
void data_watch_reload(struct data_watch *watch, monotime_t now);

void data_watch_point_changed(struct data_watch *watch, const struct sample *sample);

/* Returns when it next needs to be called. */
monotime_t data_watch_poll(struct data_watch *watch, monotime_t now);
