/* On a redundant bus a node may send a frame on both lines. This tells the second from the first,
 * whichever line it comes on, and lets a true repeat on the same line pass. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/monotime.h"
#include "gateway/base/port.h"

enum { TWIN_FILTER_FRAMES = 64 };

/* Starts zeroed. */
struct twin_filter {
    struct single_frame {
        struct can_message frame;
        enum port_id line;
        monotime_t expires_at;
    } singles[TWIN_FILTER_FRAMES];
    size_t next;
};

bool twin_filter_is_second(struct twin_filter *filter, enum port_id line,
                           const struct can_message *frame, monotime_t now);
