/* Publishes `history`, one batch at a time: that keeps the order, and live data never waits behind
 * more than one batch. For the MQTT thread. */
#pragma once

#include "adapters/mqtt/broker_link.h"
#include "adapters/mqtt/history_recorder.h"

struct history_uplink {
    struct history_recorder *recorder;
    struct broker_link *link;
    char topic[MESSAGE_TOPIC_SIZE];
    size_t batch_bytes;
    bool is_in_flight;
    monotime_t sent_at;
    monotime_t resting_until;
};

void history_uplink_init(struct history_uplink *uplink, struct history_recorder *recorder,
                         struct broker_link *link, const char *prefix);

/* After each connect: what was not acknowledged is sent again. */
void history_uplink_start_over(struct history_uplink *uplink);

/* Passes on an acknowledgement that has come. */
void history_uplink_settle(struct history_uplink *uplink, monotime_t now);

/* Sends a batch if there is one, and room. Returns when to call again, unless woken. */
monotime_t history_uplink_send(struct history_uplink *uplink, monotime_t now);
