#include "gateway/remote/node_watch.h"

#define FIRST_PATIENCE SECONDS(10)
#define LEAST_PATIENCE SECONDS(1)
#define LONGEST_INTERVAL MILLISECONDS(UINT16_MAX)

enum { MISSED_BEATS = 3 };

static monotime_t patience(const struct node_watch *watch, monotime_t least)
{
    const monotime_t learnt = MISSED_BEATS * watch->interval;
    return learnt > least ? learnt : least;
}

monotime_t node_watch_beat(struct node_watch *watch, enum node_state before, enum node_state state,
                           monotime_t now)
{
    const bool was_missing = before == NODE_MISSING;
    const monotime_t gap = now - watch->last_beat;
    /* One long gap is an outage, and two in a row are a slower heartbeat. A change of state may
     * be told ahead of its time. */
    const bool is_regular = was_missing ? watch->missed_last : before == state;
    if (watch->has_beaten && gap <= LONGEST_INTERVAL && is_regular) {
        /* It falls by steps, because frames come in bursts. */
        const monotime_t lowered = watch->interval - watch->interval / 4;
        watch->interval = gap > lowered ? gap : lowered;
    }
    watch->missed_last = was_missing;
    watch->has_beaten = true;
    watch->last_beat = now;
    return patience(watch, watch->interval > 0 ? LEAST_PATIENCE : FIRST_PATIENCE);
}

monotime_t node_watch_boot_up(struct node_watch *watch)
{
    watch->has_beaten = false;
    watch->missed_last = false;
    return patience(watch, FIRST_PATIENCE);
}
