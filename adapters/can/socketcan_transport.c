#include "adapters/can/socketcan_transport.h"

#include <errno.h>
#include <poll.h>
#include <stdalign.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>

#include "adapters/can/socketcan_errors.h"
#include "adapters/can/socketcan_sender.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

/* A frame that has waited longer than this in the system's receive buffer is dropped. */
#define RECEIVE_LIFETIME SECONDS(1)

enum { FRAMES_PER_READ = 64 };

struct slot {
    struct can_frame frame;
    struct iovec vector;
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timeval)) +
                                         CMSG_SPACE(sizeof(uint32_t))];
};

struct socketcan_transport {
    struct link_line *line;
    const char *interface;
    struct socketcan_sender sender;
    uint32_t drops; /* the socket's count, as last seen */
    struct metric *error_frames;
    struct metric *lost_in_kernel;
    struct metric *lost_in_controller;
    struct slot slots[FRAMES_PER_READ];
    struct mmsghdr headers[FRAMES_PER_READ];
};

static void reset_header(struct socketcan_transport *transport, size_t position)
{
    struct slot *slot = &transport->slots[position];
    slot->vector = (struct iovec){&slot->frame, sizeof slot->frame};
    transport->headers[position].msg_hdr = (struct msghdr){.msg_iov = &slot->vector,
                                                           .msg_iovlen = 1,
                                                           .msg_control = slot->control,
                                                           .msg_controllen = sizeof slot->control};
}

static void start(void *context, monotime_t now)
{
    (void)now;
    struct socketcan_transport *transport = context;
    transport->drops = 0;
    socketcan_sender_init(&transport->sender, transport->line, transport->interface);
}

static struct can_link_wait wait(void *context)
{
    const struct socketcan_transport *transport = context;
    return (struct can_link_wait){transport->line->descriptor, POLLIN,
                                  socketcan_sender_deadline(&transport->sender)};
}

static void count_drops(struct socketcan_transport *transport, uint32_t drops)
{
    if (drops != transport->drops) {
        metric_add(transport->lost_in_kernel, drops - transport->drops);
        transport->drops = drops;
        socketcan_sender_forget_echoes(&transport->sender);
    }
}

/* Reads what the kernel says beside a frame, and returns how long the frame has waited. The kernel
 * only stamps in wall time, so a step of the clock misjudges the frames that wait at that moment.
 */
static monotime_t read_control(struct socketcan_transport *transport, struct msghdr *header,
                               walltime_t wall)
{
    monotime_t age = 0;
    for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item != NULL;
         item = CMSG_NXTHDR(header, item)) {
        if (item->cmsg_type == SCM_TIMESTAMP) {
            struct timeval stamp;
            memcpy(&stamp, CMSG_DATA(item), sizeof stamp);
            age = wall - (SECONDS(stamp.tv_sec) + stamp.tv_usec);
        } else if (item->cmsg_type == SO_RXQ_OVFL) {
            uint32_t drops = 0;
            memcpy(&drops, CMSG_DATA(item), sizeof drops);
            count_drops(transport, drops);
        }
    }
    return age;
}

static void take_error(struct socketcan_transport *transport, const struct can_frame *frame,
                       monotime_t now)
{
    metric_add(transport->error_frames, 1);
    metric_add(transport->lost_in_controller, socketcan_is_overrun(frame) ? 1 : 0);
    if (socketcan_apply_error(frame, &transport->line->status)) {
        transport->line->state_known_at = now;
    }
}

static struct can_message to_message(const struct can_frame *frame)
{
    struct can_message message = {
        .extended = (frame->can_id & CAN_EFF_FLAG) != 0,
        .remote = (frame->can_id & CAN_RTR_FLAG) != 0,
        .length = frame->can_dlc < CAN_MESSAGE_BYTES ? frame->can_dlc : CAN_MESSAGE_BYTES,
    };
    message.id = frame->can_id & (message.extended ? CAN_EFF_MASK : CAN_SFF_MASK);
    memcpy(message.data, frame->data, message.remote ? 0 : message.length);
    return message;
}

static size_t receive(void *context, monotime_t now, struct can_message *frames, size_t capacity)
{
    struct socketcan_transport *transport = context;
    const unsigned wanted = capacity < FRAMES_PER_READ ? (unsigned)capacity : FRAMES_PER_READ;
    const int found = recvmmsg(transport->line->descriptor, transport->headers, wanted, 0, NULL);
    if (found < 0) {
        socketcan_sender_failed(&transport->sender, errno, now);
    }
    const walltime_t wall = clock_wall();
    size_t count = 0;
    for (int i = 0; i < found; i++) {
        struct msghdr *header = &transport->headers[i].msg_hdr;
        const struct can_frame *frame = &transport->slots[i].frame;
        const monotime_t age = read_control(transport, header, wall);
        if ((frame->can_id & CAN_ERR_FLAG) != 0) {
            take_error(transport, frame, now);
        } else if ((header->msg_flags & MSG_CONFIRM) != 0) {
            socketcan_sender_echoed(&transport->sender, now);
        } else if (age > RECEIVE_LIFETIME) {
            metric_add(transport->line->lost_late, 1);
        } else {
            socketcan_sender_heard_other(&transport->sender);
            frames[count++] = to_message(frame);
        }
        reset_header(transport, (size_t)i);
    }
    if (found < (int)wanted) {
        socketcan_sender_check(&transport->sender, now);
    }
    return count;
}

static void flush(void *context, monotime_t now)
{
    socketcan_sender_flush(&((struct socketcan_transport *)context)->sender, now);
}

static size_t unsent(const void *context)
{
    return ((const struct socketcan_transport *)context)->sender.in_kernel;
}

struct link_transport socketcan_transport_create(struct link_line *line,
                                                 const struct can_address *address,
                                                 const char *port, struct metrics *metrics)
{
    struct socketcan_transport *transport = memory_allocate(1, sizeof *transport);
    char labels[64];
    text_format(labels, sizeof labels, "port=\"%s\"", port);
    transport->line = line;
    transport->interface = address->name;
    transport->error_frames = metrics_counter(metrics, "xdigate_can_error_frames_total", labels,
                                              "Error frames from the CAN controller.");
    transport->lost_in_kernel = metrics_loss(metrics, port, "receive_buffer_full");
    transport->lost_in_controller = metrics_loss(metrics, port, "controller_overrun");
    for (size_t i = 0; i < FRAMES_PER_READ; i++) {
        reset_header(transport, i);
    }
    return (struct link_transport){transport, start, wait, receive, flush, unsent};
}
