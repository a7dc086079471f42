#include "adapters/can/stream_age.h"

#include "adapters/can/link_transport.h"

#define LOOK_PERIOD MILLISECONDS(250)

/* A full buffer has held the sender back, whose old bytes need this long to follow. */
#define CATCH_UP_TIME MILLISECONDS(200)

struct stream_age stream_age_start(monotime_t now)
{
    return (struct stream_age){.newer_than = now, .looked_at = now, .is_dry = true};
}

void stream_age_note_read(struct stream_age *age, size_t size, size_t waiting, monotime_t now)
{
    const bool is_past_backlog = age->backlog == 0;
    if (age->is_dry && now >= age->late_until) {
        age->is_late = false;
    }
    if (is_past_backlog) {
        age->newer_than = age->looked_at;
    }
    age->was_large = size >= STREAM_LARGE_READ;
    age->is_dry = waiting == 0;
    if (is_past_backlog || age->is_dry) {
        age->looked_at = now;
        age->backlog = waiting;
    } else {
        age->backlog -= size < age->backlog ? size : age->backlog;
    }
}

bool stream_age_judge(struct stream_age *age, monotime_t now)
{
    if (!age->is_late && now - age->newer_than > RECEIVE_LIFETIME) {
        age->is_late = true;
        age->late_until = age->was_large ? now + CATCH_UP_TIME : now;
    }
    return age->is_late;
}

monotime_t stream_age_next_read(const struct stream_age *age)
{
    return age->is_dry ? age->looked_at + LOOK_PERIOD : age->looked_at;
}
