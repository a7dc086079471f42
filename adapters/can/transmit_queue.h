/* The frames that wait for a CAN interface. Each leaves in time or is counted as lost. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/metrics.h"
#include "gateway/base/monotime.h"
#include "gateway/base/queue.h"

enum { TRANSMIT_QUEUE_FRAMES = 1024 };

/* How long a frame may wait. A full queue takes about this long at 125 kbit/s. */
#define TRANSMIT_LIFETIME SECONDS(1)

struct transmit_queue {
    struct queue frames;
    uint64_t failed; /* accepted, and then lost */
    struct metric *depth;
    struct metric *lost_full;
    struct metric *lost_expired;
    struct metric *lost_with_link;
};

void transmit_queue_init(struct transmit_queue *queue, const char *port, struct metrics *metrics);
void transmit_queue_free(struct transmit_queue *queue);

/* False when full. */
bool transmit_queue_push(struct transmit_queue *queue, const struct can_message *frame,
                         monotime_t now);

/* The frame `position` places behind the oldest, or NULL. */
const struct can_message *transmit_queue_peek(const struct transmit_queue *queue, size_t position);

/* Removes the oldest frames, which the interface has taken. */
void transmit_queue_remove(struct transmit_queue *queue, size_t count);

/* Drops the frames that have waited too long. */
void transmit_queue_expire(struct transmit_queue *queue, monotime_t now);

/* Drops every frame, and counts with them `in_interface` that had been removed but not sent. */
void transmit_queue_abandon(struct transmit_queue *queue, size_t in_interface);

static inline bool transmit_queue_is_empty(const struct transmit_queue *queue)
{
    return queue->frames.count == 0;
}
