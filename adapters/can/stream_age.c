#include "adapters/can/stream_age.h"

/* Beyond any delay of a machine that is merely busy, and within a value's default timeout. */
#define LIFETIME SECONDS(2)
#define LOOK_PERIOD MILLISECONDS(250)

/* A full buffer has held the sender back, whose old bytes need this long to follow. */
#define CATCH_UP_TIME MILLISECONDS(200)

enum {
    /* A smaller read has emptied the system's buffer. A serial device gives at most twice this. */
    LARGE_READ_BYTES = 2048,
    /* At 1 Mbit/s, eight bytes take 111 us on the bus, and 26 characters with a timestamp. */
    SHORTEST_CHARACTER_US = 4,
};

struct stream_age stream_age_start(monotime_t now)
{
    return (struct stream_age){.rest_newer_than = now, .read_at = now, .is_dry = true};
}

void stream_age_note_read(struct stream_age *age, size_t size, monotime_t now)
{
    if (age->is_dry && now >= age->late_until) {
        age->is_late = false;
    }
    const monotime_t time_on_bus = (monotime_t)size * SHORTEST_CHARACTER_US;
    age->read_at = now;
    age->is_dry = size < LARGE_READ_BYTES;
    age->newer_than = age->rest_newer_than;
    age->rest_newer_than = age->is_dry ? now : monotime_earlier(now, age->newer_than + time_on_bus);
}

bool stream_age_judge(struct stream_age *age, monotime_t now)
{
    if (!age->is_late && now - age->newer_than > LIFETIME) {
        age->is_late = true;
        age->late_until = age->is_dry ? now : now + CATCH_UP_TIME;
    }
    return age->is_late;
}

monotime_t stream_age_next_read(const struct stream_age *age)
{
    return age->is_dry ? age->read_at + LOOK_PERIOD : age->read_at;
}
