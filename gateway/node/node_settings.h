/* The configuration of the gateway's own CANopen node. */
#pragma once

#include "gateway/base/monotime.h"

enum node_mode { NODE_MODE_SINGLE, NODE_MODE_DUAL, NODE_MODE_REDUNDANT };

struct node_settings {
    uint8_t id;
    enum node_mode mode;
    monotime_t heartbeat;
    const char *state_dir;
};
