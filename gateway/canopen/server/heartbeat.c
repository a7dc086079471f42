#include "gateway/canopen/server/heartbeat.h"

#include "gateway/base/bytes.h"

static const struct entry rows[] = {
    {HEARTBEAT_CONSUMER_INDEX, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Consumer heartbeat time",
     HEARTBEAT_CONSUMERS},
    {HEARTBEAT_CONSUMER_INDEX, 1, TYPE_U32, ENTRY_PARAMETER, "Consumer heartbeat time",
     .last_sub = HEARTBEAT_CONSUMERS, .offset = offsetof(struct heartbeat_parameters, consumers)},
    {HEARTBEAT_PRODUCER_INDEX, 0, TYPE_U16, ENTRY_PARAMETER, "Producer heartbeat time",
     .offset = offsetof(struct heartbeat_parameters, producer_ms)},
};

uint8_t heartbeat_consumer_node(uint32_t entry)
{
    const uint8_t node = (uint8_t)(entry >> 16);
    return node <= NODE_ID_LAST && (uint16_t)entry != 0 ? node : 0;
}

static uint32_t refuse_second_watch(void *self, const struct entry_write *write)
{
    const struct heartbeat_parameters *parameters = self;
    if (write->entry->index != HEARTBEAT_CONSUMER_INDEX || write->value == NULL ||
        write->writer != WRITER_SDO) {
        return SDO_OK;
    }
    const uint8_t node = heartbeat_consumer_node((uint32_t)write->value->number);
    for (size_t i = 0; i < HEARTBEAT_CONSUMERS && node != 0; i++) {
        if (i + 1 != write->entry->sub &&
            heartbeat_consumer_node(parameters->consumers[i]) == node) {
            return SDO_ABORT_INCOMPATIBLE_PARAMETER;
        }
    }
    return SDO_OK;
}

struct dictionary_part heartbeat_part(struct heartbeat_parameters *parameters)
{
    return (struct dictionary_part){parameters, rows, COUNT_OF(rows),
                                    .permit = refuse_second_watch};
}

monotime_t heartbeat_produce(struct heartbeat_producer *producer, uint16_t period_ms,
                             const struct can_sink *sink, uint8_t node_id, enum nmt_state state,
                             monotime_t now)
{
    const monotime_t period = MILLISECONDS(period_ms);
    const bool has_just_booted = producer->announced == NMT_BOOT_UP;
    if (period_ms != producer->period_ms || state != producer->announced) {
        /* The boot-up message counts as the first heartbeat. */
        const bool waits = has_just_booted && state == NMT_PRE_OPERATIONAL;
        *producer = (struct heartbeat_producer){waits ? now + period : now, period_ms, state};
    }
    if (period == 0) {
        return MONOTIME_NEVER;
    }
    if (now >= producer->next) {
        const struct can_message frame = nmt_state_frame(node_id, state);
        (void)can_sink_send(sink, &frame);
        producer->next += ((now - producer->next) / period + 1) * period;
    }
    return producer->next;
}

static void end_watch(struct heartbeat_consumer *consumer, struct heartbeat_watch *watch,
                      enum heartbeat_news news, monotime_t now)
{
    const struct heartbeat_watch ended = *watch;
    *watch = (struct heartbeat_watch){0};
    if (ended.is_lost) {
        consumer->tell(consumer->context, news, heartbeat_consumer_node(ended.entry), now);
    }
}

void heartbeat_consume(struct heartbeat_consumer *consumer, const struct can_message *frame,
                       monotime_t now)
{
    const uint8_t node = cob_node(frame->id);
    if (!can_message_is_data(frame) || frame->length != 1 || frame->data[0] == NMT_BOOT_UP ||
        node == 0) {
        return;
    }
    for (size_t i = 0; i < HEARTBEAT_CONSUMERS; i++) {
        const uint32_t entry = consumer->parameters->consumers[i];
        if (heartbeat_consumer_node(entry) == node) {
            struct heartbeat_watch *watch = &consumer->watches[i];
            end_watch(consumer, watch, HEARTBEAT_BACK, now);
            *watch = (struct heartbeat_watch){entry, false, now + MILLISECONDS((uint16_t)entry)};
            return;
        }
    }
}

monotime_t heartbeat_consumer_poll(struct heartbeat_consumer *consumer, monotime_t now)
{
    monotime_t deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < HEARTBEAT_CONSUMERS; i++) {
        struct heartbeat_watch *watch = &consumer->watches[i];
        if (watch->entry == 0) {
            continue;
        }
        if (watch->entry != consumer->parameters->consumers[i]) {
            end_watch(consumer, watch, HEARTBEAT_NO_LONGER_WATCHED, now);
        } else if (now < watch->deadline) {
            deadline = monotime_earlier(deadline, watch->deadline);
        } else if (!watch->is_lost) {
            watch->is_lost = true;
            consumer->tell(consumer->context, HEARTBEAT_LOST, heartbeat_consumer_node(watch->entry),
                           now);
        }
    }
    return deadline;
}

void heartbeat_consumer_reset(struct heartbeat_consumer *consumer, monotime_t now)
{
    for (size_t i = 0; i < HEARTBEAT_CONSUMERS; i++) {
        end_watch(consumer, &consumer->watches[i], HEARTBEAT_NO_LONGER_WATCHED, now);
    }
}
