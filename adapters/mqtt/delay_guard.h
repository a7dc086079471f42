/* Tells whether a command can have waited in a stalled connection. The gateway keeps sending
 * messages that the broker must acknowledge. On a link that is only slow the acknowledgements come
 * late, but steadily; an outage leaves a gap between them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "gateway/base/monotime.h"

struct delay_guard {
    monotime_t timeout;      /* the longest gap; MONOTIME_NEVER switches the guard off */
    monotime_t sent_at;      /* of the last message that needs an acknowledgement */
    monotime_t heard_at;     /* of the last acknowledgement */
    monotime_t trusted_from; /* by then all that the last outage held up has reached the broker */

    /* One message at a time is followed. What arrives behind its acknowledgement has left the
     * broker after that message was sent. */
    monotime_t proven_at; /* when the last one that was acknowledged was sent */
    monotime_t followed_at;
    int answers_to_go; /* 0 when none is being followed */

    size_t unconfirmed_bytes; /* sent at QoS 0 since `sent_at` */
    int early_pings;
    monotime_t early_pings_since;
};

/* Nothing older than `now` is in the connection: it is new, or took no commands until now. */
void delay_guard_start(struct delay_guard *guard, monotime_t timeout, monotime_t now);

/* When a message that needs an acknowledgement has to be sent; 0 for at once. */
monotime_t delay_guard_next_ping(const struct delay_guard *guard);

/* `in_flight` counts the messages that wait for their acknowledgement, this one included. */
void delay_guard_sent(struct delay_guard *guard, int in_flight, monotime_t now);
void delay_guard_sent_unconfirmed(struct delay_guard *guard, size_t bytes);

/* `count` messages were acknowledged; 0 for another answer of the broker's. */
void delay_guard_answered(struct delay_guard *guard, int count, monotime_t now);

bool delay_guard_is_timely(const struct delay_guard *guard, monotime_t now);
