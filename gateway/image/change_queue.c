#include "gateway/image/change_queue.h"

#include <stdlib.h>

#include "gateway/base/memory.h"

void change_queue_init(struct change_queue *queue, size_t depth, size_t point_capacity,
                       struct metrics *metrics, const char *part)
{
    queue_init(&queue->samples, sizeof(struct sample), depth);
    queue_init(&queue->points, sizeof(point_id), point_capacity);
    queue->is_noted = memory_allocate(point_capacity, sizeof *queue->is_noted);
    queue->skipped = metrics_loss(metrics, part, "superseded");
    queue->expired = metrics_loss(metrics, part, "expired");
    queue->depth = metrics_queue_depth(metrics, part);
}

void change_queue_free(struct change_queue *queue)
{
    queue_free(&queue->samples);
    queue_free(&queue->points);
    free(queue->is_noted);
}

void change_queue_clear(struct change_queue *queue)
{
    queue_clear(&queue->samples);
    for (point_id point = 0; queue_pop(&queue->points, &point);) {
        queue->is_noted[point] = false;
    }
}

/* Asks for the point's present sample to be delivered. */
static void note(struct change_queue *queue, point_id point)
{
    if (!queue->is_noted[point]) {
        queue->is_noted[point] = true;
        queue_push(&queue->points, &point);
    }
}

void change_queue_push(struct change_queue *queue, const struct sample *sample)
{
    if (queue->is_noted[sample->point]) {
        metric_add(queue->skipped, 1);
    } else if (queue->points.count > 0 || !queue_push(&queue->samples, sample)) {
        note(queue, sample->point);
    }
}

bool change_queue_pop(struct change_queue *queue, const struct sample *present, monotime_t now,
                      struct sample *out)
{
    while (queue_pop(&queue->samples, out)) {
        if (out->quality == QUALITY_STALE || now < out->expires_at) {
            return true;
        }
        /* Too old to be shown as it was. Repeats may have kept the value alive without a further
         * change, so the point's present sample has to follow in its place. */
        metric_add(queue->expired, 1);
        note(queue, out->point);
    }
    point_id point = 0;
    if (!queue_pop(&queue->points, &point)) {
        return false;
    }
    queue->is_noted[point] = false;
    *out = present[point];
    return true;
}
