/* The device's side of the layer setting services (CiA 305) on one line. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/canopen/lss.h"

/* Zeroed, the device has no LSS. */
struct lss_abilities {
    uint16_t bit_timings; /* bit n: it runs at lss_bitrate(n) */
    uint8_t last_node_id; /* LSS_NO_NODE_ID also lets a master take its node ID away */
    bool cannot_store;
    bool only_when_stopped;
    bool resets_on_leaving; /* a new node ID acts without an NMT reset, as in CiA 305 version 1 */
};

enum { LSS_ALL_BIT_TIMINGS = (1 << LSS_BIT_TIMINGS) - 1 };

struct lss_slave {
    /* Set by the owner; the rest starts zeroed. */
    struct lss_abilities abilities;
    const uint32_t *identity;
    uint8_t *pending_node_id; /* shared by the lines */
    struct can_sink sink;

    bool is_configuring;
    uint32_t pending_bitrate; /* 0 until a master sets one */
    uint16_t switch_delay_ms;
    uint8_t matched;       /* the command that continues a selection or identification */
    uint8_t fastscan_part; /* of the identity */
};

/* What the owner has to do after a request. */
enum lss_slave_action {
    LSS_ACTION_NONE,
    LSS_ACTION_RESET_COMMUNICATION, /* to take on the pending node ID */
    LSS_ACTION_SWITCH_BITRATE,      /* silent for `switch_delay_ms` before and after */
    LSS_ACTION_STORE,               /* and then call lss_slave_stored() */
};

/* Takes a frame from COB_LSS_REQUEST. */
enum lss_slave_action lss_slave_receive(struct lss_slave *lss, const struct can_message *frame,
                                        uint8_t node_id);
void lss_slave_stored(const struct lss_slave *lss, bool saved);
