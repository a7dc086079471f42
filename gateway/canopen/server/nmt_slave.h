/* A device's NMT state on one line, with self-start. */
#pragma once

#include "gateway/base/monotime.h"
#include "gateway/canopen/nmt.h"

struct nmt_slave {
    enum nmt_state state; /* NMT_BOOT_UP until it has booted */
    monotime_t starts_at; /* by itself; MONOTIME_NEVER once a master has spoken */
};

#define NMT_SLAVE_OFF ((struct nmt_slave){NMT_BOOT_UP, MONOTIME_NEVER})

/* Sends the boot-up message. With a `self_start_ms` of 0 it then waits for a master. */
void nmt_slave_boot(struct nmt_slave *nmt, const struct can_sink *sink, uint8_t node_id,
                    uint16_t self_start_ms, monotime_t now);

/* True for a well-formed command to this node or to all. */
bool nmt_slave_decode(const struct can_message *frame, uint8_t node_id, enum nmt_command *out);

/* Follows start, stop or pre-operational. A reset leaves it waiting for nmt_slave_boot(). */
void nmt_slave_obey(struct nmt_slave *nmt, enum nmt_command command);
