#include "adapters/can/socketcan_sender.h"

#include <errno.h>
#include <linux/can.h>
#include <string.h>
#include <sys/socket.h>

#include "adapters/can/link_status.h"
#include "gateway/canopen/nmt.h"

/* Enough to keep a USB adapter busy, and fewer than the kernel's default queue of ten. */
enum { WIDEST_WINDOW = 8 };

/* POLLOUT does not tell when a queue that gave ENOBUFS has room again. */
#define FULL_QUEUE_PAUSE MILLISECONDS(2)
#define PURGE_TIME SECONDS(2)

void socketcan_sender_forget_echoes(struct socketcan_sender *sender)
{
    sender->in_kernel = 0;
    sender->window = 1;
    sender->data_at_stake = false;
    sender->echo_due = MONOTIME_NEVER;
}

void socketcan_sender_init(struct socketcan_sender *sender, struct link_line *line,
                           const char *interface)
{
    *sender = (struct socketcan_sender){.line = line, .interface = interface};
    socketcan_sender_forget_echoes(sender);
}

static void abandon_frames(struct socketcan_sender *sender)
{
    transmit_queue_abandon(&sender->line->queue, sender->in_kernel);
    socketcan_sender_forget_echoes(sender);
}

void socketcan_sender_failed(struct socketcan_sender *sender, int error, monotime_t now)
{
    if (error == ENETDOWN && now < sender->purge_until) {
        sender->wants_probe = true;
    } else if (error == ENETDOWN || error == ENODEV || error == ENXIO) {
        link_status_set(&sender->line->status, PORT_DOWN, "%s has gone down", sender->interface);
    } else if (error != ENOBUFS && error != EAGAIN && error != EINTR) {
        link_status_fail(&sender->line->status, "lost", sender->interface, error);
    }
}

static bool hand_over(struct socketcan_sender *sender, const struct can_message *message,
                      monotime_t now)
{
    struct can_frame frame = {
        .can_id = message->id | (message->extended ? CAN_EFF_FLAG : 0) |
                  (message->remote ? CAN_RTR_FLAG : 0),
        .can_dlc = message->length,
    };
    memcpy(frame.data, message->data, sizeof frame.data);
    if (send(sender->line->descriptor, &frame, sizeof frame, 0) < 0) {
        socketcan_sender_failed(sender, errno, now);
        return false;
    }
    return true;
}

static bool is_node_state(const struct can_message *frame)
{
    return can_message_is_data(frame) && cob_function(frame->id) == COB_HEARTBEAT &&
           frame->length == 1;
}

static void note_sent(struct socketcan_sender *sender, const struct can_message *frame)
{
    sender->in_kernel++;
    if (!is_node_state(frame)) {
        sender->data_at_stake = true;
    } else if (frame->data[0] != NMT_BOOT_UP) {
        sender->heartbeat = *frame;
        sender->heartbeat.data[0] &= (uint8_t)~NMT_GUARD_TOGGLE;
    }
}

static void send_queued(struct socketcan_sender *sender, monotime_t now)
{
    struct transmit_queue *queue = &sender->line->queue;
    const struct can_message *frame = NULL;
    while (sender->in_kernel < sender->window && (frame = transmit_queue_peek(queue, 0)) != NULL) {
        sender->echo_due = monotime_earlier(sender->echo_due, now + SOCKETCAN_ECHO_PATIENCE);
        if (!hand_over(sender, frame, now)) {
            sender->pause_until = now + FULL_QUEUE_PAUSE;
            return;
        }
        note_sent(sender, frame);
        transmit_queue_remove(queue, 1);
    }
}

static void probe(struct socketcan_sender *sender, monotime_t now)
{
    if (sender->heartbeat.length == 0) {
        sender->line->unacknowledged = false; /* the next frame has to find out */
    } else {
        sender->wants_probe = !hand_over(sender, &sender->heartbeat, now);
        sender->pause_until = now + SOCKETCAN_ECHO_PATIENCE;
    }
}

void socketcan_sender_flush(struct socketcan_sender *sender, monotime_t now)
{
    if (sender->line->status.state == PORT_BUS_OFF) {
        /* The kernel empties its own queue too. */
        abandon_frames(sender);
        sender->line->unacknowledged = false;
    } else if (now >= sender->pause_until && !sender->line->unacknowledged) {
        send_queued(sender, now);
    } else if (now >= sender->pause_until && sender->wants_probe) {
        probe(sender, now);
    }
}

monotime_t socketcan_sender_deadline(const struct socketcan_sender *sender)
{
    const bool has_work =
        sender->line->unacknowledged
            ? sender->wants_probe
            : sender->in_kernel < sender->window && !transmit_queue_is_empty(&sender->line->queue);
    return monotime_earlier(sender->echo_due, has_work ? sender->pause_until : MONOTIME_NEVER);
}

void socketcan_sender_echoed(struct socketcan_sender *sender, monotime_t now)
{
    const size_t window = sender->window;
    sender->line->unacknowledged = false;
    sender->pause_until = 0;
    if (sender->in_kernel > 1) {
        sender->in_kernel--;
        sender->echo_due = now + SOCKETCAN_ECHO_PATIENCE;
    } else {
        socketcan_sender_forget_echoes(sender);
    }
    if (!transmit_queue_is_empty(&sender->line->queue)) {
        sender->window = window < WIDEST_WINDOW ? window + 1 : window;
    }
}

void socketcan_sender_heard_other(struct socketcan_sender *sender)
{
    sender->wants_probe = true;
}

void socketcan_sender_check(struct socketcan_sender *sender, monotime_t now)
{
    if (now < sender->echo_due) {
        return;
    }
    if (sender->data_at_stake) {
        sender->line->wants_purge = true;
        sender->purge_until = now + PURGE_TIME;
    }
    sender->line->unacknowledged = true;
    sender->wants_probe = sender->in_kernel == 0;
    sender->pause_until = now + SOCKETCAN_ECHO_PATIENCE;
    abandon_frames(sender);
}
