#include "adapters/mqtt/history_uplink.h"

#include "adapters/mqtt/topic.h"

/* Batches shrink on a link that takes longer than this for one, and grow on a quick one. */
#define SLOW_DELIVERY SECONDS(2)
#define REST_AFTER_REFUSAL SECONDS(10)

enum { SMALLEST_BATCH_BYTES = 4 * 1024, LARGEST_BATCH_BYTES = 64 * 1024 };

void history_uplink_init(struct history_uplink *uplink, struct history_recorder *recorder,
                         struct broker_link *link, const char *prefix)
{
    *uplink = (struct history_uplink){.recorder = recorder, .link = link};
    topic_join(uplink->topic, prefix, "history", "");
}

void history_uplink_start_over(struct history_uplink *uplink)
{
    uplink->is_in_flight = false;
    uplink->resting_until = 0;
    uplink->batch_bytes = SMALLEST_BATCH_BYTES;
    history_recorder_ask(uplink->recorder, uplink->batch_bytes, false);
}

static void fit_batches(struct history_uplink *uplink, size_t delivered_bytes, monotime_t took)
{
    if (took > SLOW_DELIVERY && uplink->batch_bytes > SMALLEST_BATCH_BYTES) {
        uplink->batch_bytes /= 2;
    } else if (took < SLOW_DELIVERY / 2 && delivered_bytes > uplink->batch_bytes / 2 &&
               uplink->batch_bytes < LARGEST_BATCH_BYTES) {
        uplink->batch_bytes *= 2;
    }
}

void history_uplink_settle(struct history_uplink *uplink, monotime_t now)
{
    const enum delivery delivery = broker_link_delivery(uplink->link);
    if (!uplink->is_in_flight || delivery == DELIVERY_PENDING) {
        return;
    }
    uplink->is_in_flight = false;
    if (delivery == DELIVERY_REFUSED) {
        uplink->resting_until = now + REST_AFTER_REFUSAL;
        return;
    }
    fit_batches(uplink, history_recorder_batch(uplink->recorder)->length, now - uplink->sent_at);
    history_recorder_ask(uplink->recorder, uplink->batch_bytes, true);
}

monotime_t history_uplink_send(struct history_uplink *uplink, monotime_t now)
{
    if (now < uplink->resting_until) {
        return uplink->resting_until;
    }
    const struct buffer *batch = history_recorder_batch(uplink->recorder);
    if (batch != NULL && !uplink->is_in_flight && broker_link_has_room(uplink->link, now)) {
        uplink->is_in_flight = true;
        uplink->sent_at = now;
        broker_link_publish_tracked(uplink->link, &(struct message){.topic = uplink->topic,
                                                                    .payload = batch->text,
                                                                    .size = batch->length,
                                                                    .qos = 1});
    }
    return MONOTIME_NEVER;
}
