/* Tells whether the bytes read from a stream may be too old. A stream has no times of arrival, but
 * what was not there at one read must have come after it, and no faster than a CAN bus carries it.
 * So a burst of any size stays fresh as long as it is taken faster than that. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "gateway/base/monotime.h"

struct stream_age {
    monotime_t newer_than;      /* the bytes of the last read arrived after this */
    monotime_t rest_newer_than; /* and those that are still unread after this */
    monotime_t read_at;
    bool is_dry;  /* the last read has emptied the system's buffer */
    bool is_late; /* lasts until the stream has run dry, and at least until `late_until` */
    monotime_t late_until;
};

struct stream_age stream_age_start(monotime_t now);

/* After every read, also an empty one. */
void stream_age_note_read(struct stream_age *age, size_t size, monotime_t now);

/* True when the bytes of the last read are by now too old to use. */
bool stream_age_judge(struct stream_age *age, monotime_t now);

/* When to read again even if nothing arrives. */
monotime_t stream_age_next_read(const struct stream_age *age);
