/* Node guarding and life guarding as the guarded device sees them, with 0x100C and 0x100D. */
#pragma once

#include "gateway/canopen/nmt.h"
#include "gateway/canopen/server/dictionary.h"

struct guarding_parameters {
    uint16_t guard_time_ms;
    uint8_t life_time_factor;
};

struct dictionary_part guarding_part(struct guarding_parameters *parameters);

/* On one line. Starts zeroed. */
struct guarding {
    uint8_t toggle;
    bool is_guarded;
    monotime_t last_request;
};

/* Answers a master's remote frame. */
void guarding_answer(struct guarding *guarding, const struct can_sink *sink, uint8_t node_id,
                     enum nmt_state state, monotime_t now);

/* The time from which the master counts as lost, which may have passed. Life guarding begins with
 * the first request after both parameters are set. */
monotime_t guarding_deadline(struct guarding *guarding,
                             const struct guarding_parameters *parameters);
