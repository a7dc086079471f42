/* Tells whether the bytes read from a stream may be too old. A stream has no times of arrival, but
 * whatever was not there at one look must have come after it. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"

/* A smaller read has emptied the system's buffer. A serial device gives at most twice this. */
enum { STREAM_LARGE_READ = 2048 };

struct stream_age {
    monotime_t newer_than; /* the bytes of the last read arrived after this */
    monotime_t looked_at;
    size_t backlog; /* how much of what the system held at that look is still unread */
    bool was_large;
    bool is_dry;
    bool is_late; /* lasts until the stream has run dry, and at least until `late_until` */
    monotime_t late_until;
};

struct stream_age stream_age_start(monotime_t now);

/* After every read, also an empty one. `waiting` is what the system still holds. */
void stream_age_note_read(struct stream_age *age, size_t size, size_t waiting, monotime_t now);

/* True when the bytes of the last read are by now too old to use. */
bool stream_age_judge(struct stream_age *age, monotime_t now);

/* When to read again even if nothing arrives. */
monotime_t stream_age_next_read(const struct stream_age *age);
