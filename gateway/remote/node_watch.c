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

monotime_t node_watch_beat(struct node_watch *watch, bool was_missing, monotime_t now)
{
    const monotime_t gap = now - watch->last_beat;
    /* One long gap is an outage. Two in a row are a slower heartbeat. */
    if (watch->has_beaten && gap <= LONGEST_INTERVAL && (!was_missing || watch->missed_last)) {
        /* It falls by steps, because frames come in bursts and a change of state adds a beat. */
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
