#include "adapters/can/transmit_queue.h"

#include "gateway/base/text.h"

struct waiting_frame {
    struct can_message frame;
    monotime_t expiry;
};

void transmit_queue_init(struct transmit_queue *queue, const char *port, struct metrics *metrics)
{
    char name[64];
    text_format(name, sizeof name, "%s_transmit", port);
    *queue = (struct transmit_queue){
        .depth = metrics_queue_depth(metrics, name),
        .lost_full = metrics_loss(metrics, port, "transmit_queue_full"),
        .lost_expired = metrics_loss(metrics, port, "transmit_expired"),
        .lost_with_link = metrics_loss(metrics, port, "transmit_abandoned"),
    };
    queue_init(&queue->frames, sizeof(struct waiting_frame), TRANSMIT_QUEUE_FRAMES);
}

void transmit_queue_free(struct transmit_queue *queue)
{
    queue_free(&queue->frames);
}

bool transmit_queue_push(struct transmit_queue *queue, const struct can_message *frame,
                         monotime_t now)
{
    if (!queue_push(&queue->frames, &(struct waiting_frame){*frame, now + TRANSMIT_LIFETIME})) {
        metric_add(queue->lost_full, 1);
        return false;
    }
    metric_set(queue->depth, (int64_t)queue->frames.count);
    return true;
}

const struct can_message *transmit_queue_peek(const struct transmit_queue *queue, size_t position)
{
    const struct waiting_frame *waiting = queue_peek(&queue->frames, position);
    return waiting != NULL ? &waiting->frame : NULL;
}

void transmit_queue_remove(struct transmit_queue *queue, size_t count)
{
    while (count-- > 0) {
        (void)queue_pop(&queue->frames, NULL);
    }
    metric_set(queue->depth, (int64_t)queue->frames.count);
}

void transmit_queue_expire(struct transmit_queue *queue, monotime_t now)
{
    const struct waiting_frame *oldest = NULL;
    while ((oldest = queue_peek(&queue->frames, 0)) != NULL && oldest->expiry <= now) {
        transmit_queue_remove(queue, 1);
        metric_add(queue->lost_expired, 1);
        queue->failed++;
    }
}

void transmit_queue_abandon(struct transmit_queue *queue, size_t in_interface)
{
    const size_t count = queue->frames.count + in_interface;
    transmit_queue_remove(queue, queue->frames.count);
    metric_add(queue->lost_with_link, (int64_t)count);
    queue->failed += count;
}
