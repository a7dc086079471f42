/* Retained messages that an earlier run or configuration left on the broker. Nothing else would
 * ever take back their "good" or "operational". */
#pragma once

#include "adapters/mqtt/outbox.h"
#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

/* Whether the messages on a point's `data` topic are retained. */
bool point_is_retained(const struct config *config, const struct point *point);

/* Takes a retained message from `data/#` or `node/#`. If the gateway is not about to replace it, a
 * correction goes into the outbox, which must be sent ahead of any newer data. */
void leftover_correct(const struct message *message, const struct config *config,
                      struct exchange *exchange, struct outbox *outbox, monotime_t now);
