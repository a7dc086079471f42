/* The configuration of the gateway's own CANopen node. */
#pragma once

#include "gateway/canopen/lss.h"
#include "gateway/canopen/server/redundancy.h"
#include "gateway/canopen/server/sync.h"

enum { OWN_NODE_LAST_ID = 126 /* XDi-net keeps 127 for units that are not set up */ };

enum node_mode { NODE_MODE_SINGLE, NODE_MODE_DUAL, NODE_MODE_REDUNDANT };

struct redundancy_settings {
    struct redundancy_parameters parameters;
    monotime_t switch_after;
    bool announces; /* it sends "indicate active interface" when it switches */
    bool is_redundant_node[NODE_ID_LAST + 1];
};

struct node_settings {
    uint8_t id;
    enum node_mode mode;
    monotime_t heartbeat; /* 0 for none */
    const char *state_dir;
    const char *name;
    uint32_t identity[LSS_ADDRESS_PARTS];
    uint16_t self_start_ms;   /* 0 waits for a master */
    unsigned start_all_ports; /* PORT_BITs */
    uint32_t heartbeat_consumers[HEARTBEAT_CONSUMERS];
    struct sync_parameters sync;
    struct redundancy_settings redundancy;
};
