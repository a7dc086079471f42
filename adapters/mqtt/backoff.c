#include "adapters/mqtt/backoff.h"

#include <string.h>

#include "gateway/base/text.h"

#define FIRST_DELAY MILLISECONDS(250)
/* Knocking at an absent broker costs one packet, and a refused TLS login several kilobytes. */
#define LONGEST_DELAY_IF_ABSENT SECONDS(5)
#define LONGEST_DELAY_IF_TURNED_AWAY SECONDS(60)
#define STABLE_AFTER SECONDS(5)
#define REMINDER_INTERVAL SECONDS(600)

enum { RESTS_PER_ATTEMPT = 9 };

static void wait_longer(struct backoff *backoff, monotime_t longest, monotime_t now)
{
    backoff->delay =
        backoff->delay == 0 ? FIRST_DELAY : monotime_earlier(2 * backoff->delay, longest);
    /* The clock's microseconds spread a fleet that has lost its broker at the same moment. */
    backoff->next_attempt = now + backoff->delay - now % (backoff->delay / 4);
}

bool backoff_failed(struct backoff *backoff, const char *cause, bool was_turned_away,
                    monotime_t now)
{
    wait_longer(backoff, was_turned_away ? LONGEST_DELAY_IF_TURNED_AWAY : LONGEST_DELAY_IF_ABSENT,
                now);
    if (now < backoff->quiet_until && strcmp(cause, backoff->logged_cause) == 0) {
        return false;
    }
    text_format(backoff->logged_cause, sizeof backoff->logged_cause, "%s", cause);
    backoff->quiet_until = now + REMINDER_INTERVAL;
    return true;
}

void backoff_make_way(struct backoff *backoff, monotime_t attempt_took, monotime_t now)
{
    const monotime_t rested = now + RESTS_PER_ATTEMPT * attempt_took;
    backoff->next_attempt = rested > backoff->next_attempt ? rested : backoff->next_attempt;
}

void backoff_connected(struct backoff *backoff, monotime_t now)
{
    backoff->connected_at = now;
    backoff->quiet_until = now;
}

void backoff_lost(struct backoff *backoff, monotime_t now)
{
    if (now - backoff->connected_at >= STABLE_AFTER) {
        backoff->delay = 0;
    }
    wait_longer(backoff, LONGEST_DELAY_IF_ABSENT, now);
}
