/* What is known of the other nodes on each port. The CAN thread writes, and any thread reads. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"
#include "gateway/base/port.h"

enum { NODES_PER_PORT = 128 };

/* The numbers are published in Modbus registers. */
enum node_state {
    NODE_UNKNOWN = 0,
    NODE_MISSING = 1,
    NODE_STOPPED = 4,
    NODE_OPERATIONAL = 5,
    NODE_PRE_OPERATIONAL = 127,
};

/* "unknown", "missing", "stopped", "operational", "pre_operational". */
const char *node_state_name(enum node_state state);

struct node_record {
    enum node_state state;
    unsigned identity_known; /* bit n says that identity[n] is known */
    uint32_t identity[4];    /* vendor, product, revision, serial */
    char name[48];           /* what the node calls itself; may be empty */
    char device[48];         /* its name in the configuration; may be empty */

    /* Filled in by nodes_put(). */
    uint64_t revision; /* rises with each change of this record; 0 for a node never heard of */
    walltime_t stamp;
};

struct nodes;

struct nodes *nodes_create(void);
void nodes_destroy(struct nodes *nodes);

/* A record that says nothing new wakes nobody. */
void nodes_put(struct nodes *nodes, enum port_id port, uint8_t id,
               const struct node_record *record);
struct node_record nodes_get(struct nodes *nodes, enum port_id port, uint8_t id);

/* Rises with each change of any record. Cheap. */
uint64_t nodes_revision(const struct nodes *nodes);

/* `doorbell` is rung after each change, and must stay open as long as records are put. */
void nodes_listen(struct nodes *nodes, int doorbell);
