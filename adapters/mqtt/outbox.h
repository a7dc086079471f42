/* Messages that wait for room on the connection, in order and up to a limit. For one thread. */
#pragma once

#include "adapters/mqtt/message.h"
#include "gateway/base/metrics.h"

struct outbox;

struct outbox *outbox_create(struct metrics *metrics);
void outbox_destroy(struct outbox *outbox);

/* Copies the message, or counts it as lost when too much waits. */
void outbox_add(struct outbox *outbox, const struct message *message);

/* The oldest message, or NULL. Valid until it is removed. */
const struct message *outbox_first(const struct outbox *outbox);
void outbox_remove_first(struct outbox *outbox);
