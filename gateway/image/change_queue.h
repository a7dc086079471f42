/* The changes that one subscriber has yet to take. The image's own; it does the locking. */
#pragma once

#include "gateway/base/metrics.h"
#include "gateway/base/queue.h"
#include "gateway/image/sample.h"

/* Changes wait in order until the queue is full. From then on only the points are noted, and their
 * present samples follow when the queue has drained. So no older value ever follows a newer one. */
struct change_queue {
    struct queue samples;
    struct queue points;
    bool *is_noted; /* by point */
    struct metric *skipped;
    struct metric *expired;
    struct metric *depth;
};

void change_queue_init(struct change_queue *queue, size_t depth, size_t point_capacity,
                       struct metrics *metrics, const char *part);
void change_queue_free(struct change_queue *queue);
void change_queue_clear(struct change_queue *queue);

void change_queue_push(struct change_queue *queue, const struct sample *sample);

/* `present` is the image's table of samples. */
bool change_queue_pop(struct change_queue *queue, const struct sample *present, monotime_t now,
                      struct sample *out);

static inline size_t change_queue_count(const struct change_queue *queue)
{
    return queue->samples.count + queue->points.count;
}
