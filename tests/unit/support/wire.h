/* Frames in the notation of can-utils, and a sink that records them. */
#pragma once

#include "gateway/base/can_message.h"

enum { WIRE_FRAMES = 8192 };

/* Starts zeroed. It keeps the first WIRE_FRAMES frames since the last clear. */
struct wire {
    struct can_message frames[WIRE_FRAMES];
    size_t count;
    bool is_full; /* set it to have frames refused */
};

/* Such as "205#058130029A010000". Fails the test when it is malformed. */
struct can_message frame_of(const char *text);

struct can_sink wire_sink(struct wire *wire);
void wire_clear(struct wire *wire);

/* Removes the frames whose text starts with `prefix`, such as "605#" or "", and returns them with
 * a space between each two. The text is valid until the next call. */
const char *wire_take(struct wire *wire, const char *prefix);

size_t wire_count(const struct wire *wire, const char *prefix);
