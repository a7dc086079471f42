/* Publishes `data`, `node` and `event`. For the MQTT thread. */
#pragma once

#include "adapters/mqtt/broker_link.h"
#include "gateway/config/config.h"

struct live_topics;

/* `doorbell` is rung when there is something to send. */
struct live_topics *live_topics_create(const struct config *config, struct exchange *exchange,
                                       struct broker_link *link, int doorbell);
void live_topics_destroy(struct live_topics *live);

/* After each connect: all known points and nodes are sent again. */
void live_topics_start_over(struct live_topics *live);
void live_topics_pause(struct live_topics *live);

/* The configuration must stay alive until the next one is handed over. */
void live_topics_reload(struct live_topics *live, const struct config *config, monotime_t now);

/* The gateway is stopping: the live values are sent once more, as stale. */
void live_topics_finish(struct live_topics *live);

/* Sends a share of what waits, and returns when to call again: `now` if more could go at once.
 * When the link has no room, the link's own deadline counts. */
monotime_t live_topics_send(struct live_topics *live, monotime_t now);
