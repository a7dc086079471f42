/* Hands frames to a raw CAN socket, and follows them until they are on the wire.
 *
 * A controller repeats an unacknowledged frame for ever, so whatever the kernel holds when a cable
 * is cut would go out when it is mended. The sender therefore keeps very few frames in the kernel:
 * one after a pause, and a few more only while the kernel's echoes show that frames get through. */
#pragma once

#include "adapters/can/link_transport.h"

/* Without an echo for this long, the line counts as cut. */
#define SOCKETCAN_ECHO_PATIENCE MILLISECONDS(500)

struct socketcan_sender {
    struct link_line *line;
    const char *interface;
    size_t in_kernel;
    size_t window;      /* how many frames the kernel may hold */
    bool data_at_stake; /* one of them would do harm if it went out late */
    monotime_t echo_due;
    monotime_t pause_until;
    monotime_t purge_until; /* until then, a link that goes down is the sender's own doing */

    /* On a cut line, the last heartbeat waits in the controller to tell when the line is back. */
    struct can_message heartbeat; /* of length 0 until one has been sent */
    bool wants_probe;
};

/* Also after every new descriptor. */
void socketcan_sender_init(struct socketcan_sender *sender, struct link_line *line,
                           const char *interface);

void socketcan_sender_flush(struct socketcan_sender *sender, monotime_t now);

/* When the next flush or check is due. */
monotime_t socketcan_sender_deadline(const struct socketcan_sender *sender);

/* One of the sender's frames has reached the wire. */
void socketcan_sender_echoed(struct socketcan_sender *sender, monotime_t now);

/* Another node's frame has come. */
void socketcan_sender_heard_other(struct socketcan_sender *sender);

/* The kernel has dropped received frames, so an echo may never come. */
void socketcan_sender_forget_echoes(struct socketcan_sender *sender);

/* Finds out whether the line is cut. Call it only when the socket has been read dry. */
void socketcan_sender_check(struct socketcan_sender *sender, monotime_t now);

/* Judges an errno value from the socket, and sets PORT_DOWN when the socket is of no more use. */
void socketcan_sender_failed(struct socketcan_sender *sender, int error, monotime_t now);
