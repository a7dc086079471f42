/* The frames of network management: commands, boot-up and heartbeat. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/canopen/cob_id.h"

enum nmt_command {
    NMT_START = 0x01,
    NMT_STOP = 0x02,
    NMT_ENTER_PRE_OPERATIONAL = 0x80,
    NMT_RESET_NODE = 0x81,
    NMT_RESET_COMMUNICATION = 0x82,
};

/* As in a heartbeat. */
enum nmt_state {
    NMT_BOOT_UP = 0x00,
    NMT_STOPPED = 0x04,
    NMT_OPERATIONAL = 0x05,
    NMT_PRE_OPERATIONAL = 0x7F,
};

enum { NMT_ALL_NODES = 0, NMT_GUARD_TOGGLE = 0x80 };

static inline struct can_message nmt_command_frame(enum nmt_command command, uint8_t node)
{
    return (struct can_message){.id = COB_NMT, .length = 2, .data = {(uint8_t)command, node}};
}

static inline struct can_message nmt_state_frame(uint8_t node, enum nmt_state state)
{
    return (struct can_message){
        .id = (uint32_t)COB_HEARTBEAT + node, .length = 1, .data = {(uint8_t)state}};
}

/* "start", "stop", "preop", "reset" and "reset_comm"; NULL for another specifier. */
const char *nmt_command_name(uint8_t command);

/* Takes those names, and the long forms such as "pre-operational" and "reset_communication". */
bool nmt_command_parse(const char *name, enum nmt_command *out);
