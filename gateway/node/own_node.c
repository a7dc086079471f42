#include "gateway/node/own_node.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/nmt.h"

struct own_node {
    struct bus *bus;
    struct dictionary dictionary;
    monotime_t interval;
    monotime_t next_heartbeat[PORT_COUNT];
};

struct own_node *own_node_create(const struct service_context *context,
                                 const struct node_settings *settings, monotime_t now)
{
    (void)now;
    struct own_node *node = memory_allocate(1, sizeof *node);
    node->bus = context->bus;
    node->interval = settings->heartbeat;
    return node;
}

static monotime_t poll_node(void *self, monotime_t now)
{
    struct own_node *node = self;
    monotime_t deadline = MONOTIME_NEVER;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        struct bus_line *line = &node->bus->lines[port];
        if (!line->up) {
            continue;
        }
        if (now >= node->next_heartbeat[port]) {
            const struct can_message frame = nmt_state_frame(node->bus->node_id, line->nmt_state);
            (void)bus_send(node->bus, port, &frame);
            line->nmt_state = NMT_OPERATIONAL;
            node->next_heartbeat[port] = now + node->interval;
        }
        deadline = monotime_earlier(deadline, node->next_heartbeat[port]);
    }
    return deadline;
}

struct service own_node_service(struct own_node *node)
{
    return (struct service){.self = node, .poll = poll_node, .destroy = free};
}

void own_node_reload(struct own_node *node, monotime_t now)
{
    (void)node;
    (void)now;
}

void own_node_add_objects(struct own_node *node, struct dictionary_part part)
{
    dictionary_add(&node->dictionary, part);
}

const struct dictionary *own_node_dictionary(const struct own_node *node)
{
    return &node->dictionary;
}

void own_node_add_redundant_node(struct own_node *node, uint8_t id)
{
    (void)node;
    (void)id;
}

bool own_node_take_held_frame(struct own_node *node, enum port_id *port, struct can_message *frame,
                              monotime_t now)
{
    (void)node;
    (void)port;
    (void)frame;
    (void)now;
    return false;
}

bool own_node_produces_sync(const struct own_node *node)
{
    (void)node;
    return false;
}

monotime_t own_node_heartbeat(const struct own_node *node)
{
    return node->interval;
}
