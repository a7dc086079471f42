/* When a frame that follows a value goes out: on change, but never sooner than 20 ms after the one
 * before, and again after every period. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"

#define PACER_SPACING MILLISECONDS(20)

/* A zeroed pacer is due at once. */
struct pacer {
    monotime_t due_at;    /* when to look at the value next; MONOTIME_NEVER while it rests */
    monotime_t earliest;  /* for the next frame */
    monotime_t repeat_at; /* from then on a frame goes out even if it says nothing new */
};

/* The value may have changed. */
void pacer_wake(struct pacer *pacer);

/* The next frame goes out as soon as the spacing allows, changed or not. */
void pacer_restart(struct pacer *pacer);

/* There is nothing to send until the next wake. The first frame after that always goes out. */
void pacer_rest(struct pacer *pacer);

/* Once `due_at` has come: whether to send. After true, call pacer_sent(). */
bool pacer_allows(struct pacer *pacer, bool has_changed, monotime_t now);

/* `period` may be MONOTIME_NEVER. A frame that the bus did not accept is tried again soon. */
void pacer_sent(struct pacer *pacer, bool accepted, monotime_t period, monotime_t now);
