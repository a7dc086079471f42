/* Tells whether a command can have waited in a stalled connection. A message that arrives behind
 * the acknowledgement of a ping left the broker after that ping was sent. So the time of the last
 * acknowledged ping limits how long it was under way. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"

struct delay_guard {
    monotime_t timeout; /* MONOTIME_NEVER switches it off */
    monotime_t proven_at;
    monotime_t sent_at;
    monotime_t answered_at;
    bool is_waiting;
};

/* Nothing older than `now` is in the connection: it is new, or took no commands until now. */
void delay_guard_start(struct delay_guard *guard, monotime_t timeout, monotime_t now);

monotime_t delay_guard_next_ping(const struct delay_guard *guard);
void delay_guard_sent(struct delay_guard *guard, monotime_t now);
void delay_guard_answered(struct delay_guard *guard, monotime_t now);

bool delay_guard_is_timely(const struct delay_guard *guard, monotime_t now);
