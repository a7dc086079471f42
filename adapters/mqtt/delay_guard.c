#include "adapters/mqtt/delay_guard.h"

enum {
    PINGS_PER_TIMEOUT = 3,
    LONGEST_JOURNEY_TIMEOUTS = 4, /* a link that is slower than this is as good as stalled */
    /* A burst would leave a gap while it crosses a slow link, so pings are mixed into it. */
    BYTES_PER_EARLY_PING = 4096,
    EARLY_PINGS_PER_INTERVAL = 8,
};

static monotime_t interval_of(const struct delay_guard *guard)
{
    return guard->timeout / PINGS_PER_TIMEOUT;
}

void delay_guard_start(struct delay_guard *guard, monotime_t timeout, monotime_t now)
{
    *guard = (struct delay_guard){.timeout = timeout,
                                  .sent_at = now,
                                  .heard_at = now,
                                  .trusted_from = now,
                                  .proven_at = now,
                                  .early_pings_since = now};
}

monotime_t delay_guard_next_ping(const struct delay_guard *guard)
{
    if (guard->timeout == MONOTIME_NEVER) {
        return MONOTIME_NEVER;
    }
    if (guard->unconfirmed_bytes >= BYTES_PER_EARLY_PING) {
        return guard->early_pings < EARLY_PINGS_PER_INTERVAL
                   ? 0
                   : guard->early_pings_since + interval_of(guard);
    }
    return guard->sent_at < guard->trusted_from ? guard->trusted_from
                                                : guard->sent_at + interval_of(guard);
}

void delay_guard_sent(struct delay_guard *guard, int in_flight, monotime_t now)
{
    if (now - guard->early_pings_since >= interval_of(guard)) {
        guard->early_pings_since = now;
        guard->early_pings = 0;
    }
    if (guard->unconfirmed_bytes >= BYTES_PER_EARLY_PING &&
        guard->early_pings < EARLY_PINGS_PER_INTERVAL) {
        guard->early_pings++;
    }
    guard->unconfirmed_bytes = 0;
    guard->sent_at = now;
    if (guard->answers_to_go == 0) {
        guard->answers_to_go = in_flight;
        guard->followed_at = now;
    }
}

void delay_guard_sent_unconfirmed(struct delay_guard *guard, size_t bytes)
{
    guard->unconfirmed_bytes += bytes;
}

void delay_guard_answered(struct delay_guard *guard, int count, monotime_t now)
{
    /* A broker that wakes up may acknowledge first, and only then read its other clients. */
    if (now - guard->heard_at > guard->timeout) {
        guard->trusted_from = now + interval_of(guard);
    }
    guard->heard_at = now;
    if (count < guard->answers_to_go) {
        guard->answers_to_go -= count;
    } else if (guard->answers_to_go > 0) {
        guard->answers_to_go = 0;
        guard->proven_at = guard->followed_at;
    }
}

bool delay_guard_is_timely(const struct delay_guard *guard, monotime_t now)
{
    return guard->timeout == MONOTIME_NEVER ||
           (now - guard->heard_at <= guard->timeout && guard->proven_at >= guard->trusted_from &&
            (now - guard->proven_at) / LONGEST_JOURNEY_TIMEOUTS <= guard->timeout);
}
