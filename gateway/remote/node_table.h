/* Follows the other nodes by their boot-ups, heartbeats, guard replies and emergencies, keeps the
 * context's `nodes` up to date, and reports the events boot_up, node_lost, node_back and emergency.
 * It sends nothing but the guard requests that were asked for. CAN thread only. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/service/service.h"

enum node_news {
    NEWS_BOOT_UP,   /* whatever came before: also the first sign of life, and a return */
    NEWS_STATE,     /* heard for the first time, or in another state than before */
    NEWS_LOST,      /* also a supervised node that was not heard within its first timeout */
    NEWS_BACK,      /* heard again after NEWS_LOST, without a boot-up */
    NEWS_EMERGENCY, /* also an error reset, whose code is 0 */
};

/* On a redundant bus each thing is told once, and a node is lost when both lines miss it. */
struct node_notice {
    enum node_news news;
    unsigned ports; /* the port's PORT_BIT; PORTS_BOTH on a redundant bus */
    uint8_t node;
    enum node_state state;
    uint8_t emergency[CAN_MESSAGE_BYTES];
};

/* Either function may be NULL. */
struct node_observer {
    void *context;
    /* It may use the table and submit jobs. */
    void (*notice)(void *context, const struct node_notice *notice, monotime_t now);
    /* Appends a device's own wording of an emergency. False leaves it to the XDi's and CiA 301's
     * texts. */
    bool (*emergency_text)(void *context, const struct node_notice *notice, struct buffer *out);
};

struct node_supervision {
    const char *device; /* its name in the configuration; copied */
    /* Of silence until it is missing, counted from now. With 0 it is learnt from the heartbeats,
     * as for any other node; with MONOTIME_NEVER the node is never missing. */
    monotime_t timeout;
    /* Above 0: a guard request goes out this often, and only a reply that toggles counts. */
    monotime_t guard_time;
};

struct node_table;

struct node_table *node_table_create(const struct service_context *context);
struct service node_table_service(struct node_table *table);

/* There is one observer. It takes itself off with a zeroed one before it is freed. */
void node_table_observe(struct node_table *table, struct node_observer observer);

/* For a configured node. Call it again whenever the way of supervision changes. */
void node_table_supervise(struct node_table *table, enum port_id port, uint8_t node,
                          struct node_supervision supervision, monotime_t now);

enum node_state node_table_state(const struct node_table *table, enum port_id port, uint8_t node);

/* As in `struct node_record`: bit n of `known` says that identity[n] was read. */
void node_table_set_identity(struct node_table *table, enum port_id port, uint8_t node,
                             const uint32_t identity[4], unsigned known);

/* What the node calls itself in 0x1008. It ends at a NUL or after `length` bytes. */
void node_table_set_name(struct node_table *table, enum port_id port, uint8_t node,
                         const char *name, size_t length);
