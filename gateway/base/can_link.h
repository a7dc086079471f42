/* What the CAN thread needs from a CAN back end. One thread uses a link, and no call blocks but
 * `close`, which waits up to 1 s for the interface. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/monotime.h"
#include "gateway/base/port.h"

struct can_link_settings {
    const char *interface; /* can0, slcan://HOST:PORT or slcan:///dev/ttyACM0 */
    uint32_t bitrate;      /* 0 leaves the interface's own setting */
    bool listen_only;
};

struct can_link_status {
    enum port_state state;
    bool can_send;    /* a frame accepted now can be expected to reach the wire */
    uint32_t bitrate; /* 0 when unknown */
    uint16_t transmit_errors;
    uint16_t receive_errors;
    uint64_t failed_sends; /* frames that were accepted, and expired or were dropped */
    char cause[160];       /* why the state is not PORT_UP, in plain words */
};

/* What to hand to poll(). `receive` is due when the descriptor is ready or the deadline passes. */
struct can_link_wait {
    int descriptor; /* -1 for none */
    short events;
    monotime_t deadline;
};

/* A link opens itself, and opens again after every loss. */
struct can_link {
    void *context;
    struct can_link_wait (*wait)(void *context);
    /* Does the link's pending work, and returns up to `capacity` frames that others sent. */
    size_t (*receive)(void *context, short ready_events, monotime_t now, struct can_message *frames,
                      size_t capacity);
    /* Queues a frame. False when the link cannot send or its queue is full. A queued frame
     * expires, and never outlives a loss of the link. */
    bool (*send)(void *context, const struct can_message *frame, monotime_t now);
    /* Hands the queued frames to the interface. Called before each wait. */
    void (*flush)(void *context, monotime_t now);
    /* Valid until the next call on the link. */
    const struct can_link_status *(*status)(void *context);
    /* Starts a change of bit rate, as LSS asks for it. */
    void (*set_bitrate)(void *context, uint32_t bitrate);
    void (*close)(void *context);
};
