#include "gateway/image/nodes.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/clock.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/memory.h"

struct nodes {
    pthread_mutex_t lock;
    struct doorbells listeners;
    _Atomic uint64_t revision;
    struct node_record records[PORT_COUNT][NODES_PER_PORT];
};

const char *node_state_name(enum node_state state)
{
    switch (state) {
    case NODE_MISSING:
        return "missing";
    case NODE_STOPPED:
        return "stopped";
    case NODE_OPERATIONAL:
        return "operational";
    case NODE_PRE_OPERATIONAL:
        return "pre_operational";
    default:
        return "unknown";
    }
}

struct nodes *nodes_create(void)
{
    struct nodes *nodes = memory_allocate(1, sizeof *nodes);
    pthread_mutex_init(&nodes->lock, NULL);
    return nodes;
}

void nodes_destroy(struct nodes *nodes)
{
    if (nodes != NULL) {
        pthread_mutex_destroy(&nodes->lock);
        free(nodes);
    }
}

static bool says_the_same(const struct node_record *one, const struct node_record *other)
{
    return one->state == other->state && one->identity_known == other->identity_known &&
           memcmp(one->identity, other->identity, sizeof one->identity) == 0 &&
           strcmp(one->name, other->name) == 0 && strcmp(one->device, other->device) == 0;
}

void nodes_put(struct nodes *nodes, enum port_id port, uint8_t id, const struct node_record *record)
{
    struct node_record *kept = &nodes->records[port][id];
    if (says_the_same(kept, record)) {
        return;
    }
    pthread_mutex_lock(&nodes->lock);
    *kept = *record;
    kept->revision = ++nodes->revision;
    kept->stamp = clock_wall();
    doorbells_ring(&nodes->listeners);
    pthread_mutex_unlock(&nodes->lock);
}

struct node_record nodes_get(struct nodes *nodes, enum port_id port, uint8_t id)
{
    pthread_mutex_lock(&nodes->lock);
    const struct node_record record = nodes->records[port][id];
    pthread_mutex_unlock(&nodes->lock);
    return record;
}

uint64_t nodes_revision(const struct nodes *nodes)
{
    return nodes->revision;
}

void nodes_listen(struct nodes *nodes, int doorbell)
{
    pthread_mutex_lock(&nodes->lock);
    doorbells_add(&nodes->listeners, doorbell);
    pthread_mutex_unlock(&nodes->lock);
}
