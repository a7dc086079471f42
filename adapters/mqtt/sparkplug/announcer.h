/* Publishes the births, data and device deaths of the edge node. For the MQTT thread. */
#pragma once

#include "adapters/mqtt/broker_link.h"
#include "gateway/config/config.h"

struct announcer;

/* It starts silent. `doorbell` is rung when there is something to send. */
struct announcer *announcer_create(const struct config *config, struct exchange *exchange,
                                   struct broker_link *link, int doorbell);
void announcer_destroy(struct announcer *announcer);

/* The configuration must stay alive until the next one is handed over. */
void announcer_reload(struct announcer *announcer, const struct config *config, monotime_t now);

/* No more data goes out before a new NBIRTH, which carries this bdSeq. */
void announcer_begin(struct announcer *announcer, uint8_t bd_seq, monotime_t now);
void announcer_fall_silent(struct announcer *announcer);
bool announcer_is_silent(const struct announcer *announcer);

/* The metric with this alias in the births that the hosts have, or POINT_NONE. */
point_id announcer_find_alias(const struct announcer *announcer, uint64_t alias);

/* Sends a share of what waits, and returns when to call again: `now` if more could go at once. */
monotime_t announcer_send(struct announcer *announcer, monotime_t now);
