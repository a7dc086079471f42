#include "adapters/mqtt/delay_guard.h"

/* One pause and two round trips have to fit into the timeout. */
enum { PARTS_OF_TIMEOUT = 3 };

void delay_guard_start(struct delay_guard *guard, monotime_t timeout, monotime_t now)
{
    *guard = (struct delay_guard){.timeout = timeout, .proven_at = now, .answered_at = now};
}

/* The pause after each answer also lets the commands that an outage held up come in, and be
 * refused, before a new ping can vouch for them. */
monotime_t delay_guard_next_ping(const struct delay_guard *guard)
{
    if (guard->timeout == MONOTIME_NEVER || guard->is_waiting) {
        return MONOTIME_NEVER;
    }
    return guard->answered_at + guard->timeout / PARTS_OF_TIMEOUT;
}

void delay_guard_sent(struct delay_guard *guard, monotime_t now)
{
    guard->is_waiting = true;
    guard->sent_at = now;
}

void delay_guard_answered(struct delay_guard *guard, monotime_t now)
{
    guard->is_waiting = false;
    guard->proven_at = guard->sent_at;
    guard->answered_at = now;
}

bool delay_guard_is_timely(const struct delay_guard *guard, monotime_t now)
{
    return now - guard->proven_at <= guard->timeout;
}
