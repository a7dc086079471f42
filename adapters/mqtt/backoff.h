/* When to try the broker again, and which failures are worth a line in the log. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"

/* Starts zeroed, with the first attempt due at once. */
struct backoff {
    monotime_t next_attempt;
    monotime_t delay;
    monotime_t connected_at;
    monotime_t quiet_until;
    char logged_cause[300];
};

/* An attempt has failed. True when its cause is new, or was last logged long ago. */
bool backoff_failed(struct backoff *backoff, const char *cause, bool was_turned_away,
                    monotime_t now);

/* After a failure: waits so long that attempts like this one take a tenth of the time. */
void backoff_make_way(struct backoff *backoff, monotime_t attempt_took, monotime_t now);

void backoff_connected(struct backoff *backoff, monotime_t now);
void backoff_lost(struct backoff *backoff, monotime_t now);
