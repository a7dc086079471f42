#include "gateway/convert/pacer.h"

#define RETRY_INTERVAL MILLISECONDS(100)

void pacer_wake(struct pacer *pacer)
{
    pacer->due_at = pacer->earliest;
}

void pacer_restart(struct pacer *pacer)
{
    pacer->repeat_at = 0;
    pacer_wake(pacer);
}

void pacer_rest(struct pacer *pacer)
{
    pacer->repeat_at = 0;
    pacer->due_at = MONOTIME_NEVER;
}

bool pacer_allows(struct pacer *pacer, bool has_changed, monotime_t now)
{
    if (has_changed || now >= pacer->repeat_at) {
        return true;
    }
    pacer->due_at = pacer->repeat_at;
    return false;
}

void pacer_sent(struct pacer *pacer, bool accepted, monotime_t period, monotime_t now)
{
    const monotime_t wait = accepted ? period : monotime_earlier(period, RETRY_INTERVAL);
    pacer->earliest = now + PACER_SPACING;
    pacer->due_at = monotime_after(now, wait > PACER_SPACING ? wait : PACER_SPACING);
    pacer->repeat_at = accepted ? pacer->due_at : 0;
}
