/* A device's own heartbeat (0x1017), and its watch on those of other nodes (0x1016). */
#pragma once

#include "gateway/canopen/nmt.h"
#include "gateway/canopen/server/dictionary.h"

enum {
    HEARTBEAT_CONSUMER_INDEX = 0x1016,
    HEARTBEAT_PRODUCER_INDEX = 0x1017,
    HEARTBEAT_CONSUMERS = 32,
};

struct heartbeat_parameters {
    uint16_t producer_ms;
    uint32_t consumers[HEARTBEAT_CONSUMERS]; /* from heartbeat_consumer_entry() */
};

static inline uint32_t heartbeat_consumer_entry(uint8_t node, uint16_t time_ms)
{
    return (uint32_t)node << 16 | time_ms;
}

/* The node that an entry watches, or 0 when it is not in use. */
uint8_t heartbeat_consumer_node(uint32_t entry);

/* The two objects. The owner sees to their defaults. */
struct dictionary_part heartbeat_part(struct heartbeat_parameters *parameters);

/* The producer on one line. Starts zeroed. */
struct heartbeat_producer {
    monotime_t next;
    uint16_t period_ms;
    enum nmt_state announced;
};

/* Sends when the period is over, and at once when it or the state has changed. Returns when it next
 * needs to be called. */
monotime_t heartbeat_produce(struct heartbeat_producer *producer, uint16_t period_ms,
                             const struct can_sink *sink, uint8_t node_id, enum nmt_state state,
                             monotime_t now);

enum heartbeat_news { HEARTBEAT_LOST, HEARTBEAT_BACK, HEARTBEAT_NO_LONGER_WATCHED };

/* The consumer on one line. A watch begins with the node's first heartbeat there. */
struct heartbeat_consumer {
    /* Set by the owner; the rest starts zeroed. */
    const struct heartbeat_parameters *parameters;
    void *context;
    void (*tell)(void *context, enum heartbeat_news news, uint8_t node, monotime_t now);

    struct heartbeat_watch {
        uint32_t entry; /* as it was when the watch began; 0 for no watch */
        bool is_lost;
        monotime_t deadline;
    } watches[HEARTBEAT_CONSUMERS];
};

/* Takes a frame from an identifier of error control. */
void heartbeat_consume(struct heartbeat_consumer *consumer, const struct can_message *frame,
                       monotime_t now);

/* Also notices changed parameters. Returns when it next needs to be called. */
monotime_t heartbeat_consumer_poll(struct heartbeat_consumer *consumer, monotime_t now);

/* Ends all watches. */
void heartbeat_consumer_reset(struct heartbeat_consumer *consumer, monotime_t now);
