/* Makes one stream of process data from the two lines of a redundant bus, with no frame twice.
 *
 * Data is taken from the active line, and what only the other one has carried is held for a while.
 * A sender that is heard on one line alone for longer than the patience is taken from that line,
 * beginning with its held frames, until it is heard on both again. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/metrics.h"
#include "gateway/base/monotime.h"

#define LINE_MERGER_HOLD_TIME SECONDS(2)

enum { REDUNDANT_LINES = 2 };

struct line_merger;

struct line_merger_timing {
    monotime_t patience;
    monotime_t twin_window; /* how far apart the two copies of a frame may arrive */
};

/* Line 0 is active at first. `timing` may change, and outlives the merger. `overflow` counts held
 * frames that found no room. */
struct line_merger *line_merger_create(const struct line_merger_timing *timing,
                                       struct metric *overflow);
void line_merger_destroy(struct line_merger *merger);

/* Takes any 11-bit frame. True when it is the copy that counts now. Only PDOs are ever held. */
bool line_merger_receive(struct line_merger *merger, unsigned line, const struct can_message *frame,
                         monotime_t now);

/* Gives the held frames that have come to count, oldest first. */
bool line_merger_take_held(struct line_merger *merger, unsigned *line, struct can_message *frame,
                           monotime_t now);

/* Returns when it next needs to be called: `now` while held frames wait to be taken. */
monotime_t line_merger_poll(struct line_merger *merger, monotime_t now);

void line_merger_activate(struct line_merger *merger, unsigned line);

/* Takes every sender from the active line again. */
void line_merger_forget_senders(struct line_merger *merger);

/* How many of the senders of late are heard on this line alone. */
unsigned line_merger_lone_senders(const struct line_merger *merger, unsigned line);
