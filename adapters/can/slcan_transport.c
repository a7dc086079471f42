#include "adapters/can/slcan_transport.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "adapters/can/link_status.h"
#include "adapters/can/slcan_codec.h"
#include "adapters/can/stream_age.h"
#include "gateway/base/memory.h"

enum { INPUT_BYTES = 16384, OUTPUT_BYTES = 4096 };

struct input {
    char bytes[INPUT_BYTES];
    size_t next;
    size_t size;
    struct slcan_decoder decoder;
    struct stream_age age;
    bool owes_acknowledgement;
};

struct output {
    char bytes[OUTPUT_BYTES];
    size_t next;
    size_t size;
    monotime_t expiry;
};

struct slcan_transport {
    struct link_line *line;
    const struct can_address *address;
    struct metric *lost_malformed;
    struct input input;
    struct output output;
};

static void start(void *context, monotime_t now)
{
    struct slcan_transport *transport = context;
    transport->input = (struct input){.age = stream_age_start(now)};
    transport->output.next = transport->output.size = 0;
}

static struct can_link_wait wait(void *context)
{
    const struct slcan_transport *transport = context;
    const struct input *input = &transport->input;
    struct can_link_wait result = {transport->line->descriptor, POLLIN, 0};
    if (input->next == input->size) {
        result.deadline = stream_age_next_read(&input->age);
    }
    if (transport->output.next < transport->output.size) {
        result.events |= POLLOUT;
        result.deadline = monotime_earlier(result.deadline, transport->output.expiry);
    }
    return result;
}

static void read_input(struct slcan_transport *transport, monotime_t now)
{
    struct input *input = &transport->input;
    struct link_line *line = transport->line;
    const ssize_t size = read(line->descriptor, input->bytes, sizeof input->bytes);
    if (size == 0) {
        link_status_set(&line->status, PORT_DOWN, "%s has %s", transport->address->name,
                        transport->address->carrier == CAN_CARRIER_TCP ? "closed the connection"
                                                                       : "been unplugged");
    } else if (size < 0 && errno != EAGAIN && errno != EINTR) {
        link_status_fail(&line->status, "lost", transport->address->name, errno);
    } else if (size > 0) {
        input->owes_acknowledgement = transport->address->carrier == CAN_CARRIER_TCP;
    }
    input->next = 0;
    input->size = size > 0 ? (size_t)size : 0;
    stream_age_note_read(&input->age, input->size, now);
}

static size_t receive(void *context, monotime_t now, struct can_message *frames, size_t capacity)
{
    struct slcan_transport *transport = context;
    struct input *input = &transport->input;
    if (input->next == input->size) {
        read_input(transport, now);
    }
    const bool is_late = input->size > 0 && stream_age_judge(&input->age, now);
    size_t count = 0;
    while (count < capacity && input->next < input->size) {
        struct slcan_line line;
        input->next += slcan_decode(&input->decoder, input->bytes + input->next,
                                    input->size - input->next, &line);
        if (line.kind == SLCAN_MALFORMED) {
            metric_add(transport->lost_malformed, 1);
        } else if (line.kind == SLCAN_FRAME && is_late) {
            metric_add(transport->line->lost_late, 1);
        } else if (line.kind == SLCAN_FRAME) {
            frames[count++] = line.frame;
        }
    }
    return count;
}

static bool fill_output(struct output *output, struct transmit_queue *queue, monotime_t now)
{
    size_t count = 0;
    const struct can_message *frame = NULL;
    output->next = output->size = 0;
    output->expiry = now + TRANSMIT_LIFETIME;
    while (output->size + SLCAN_FRAME_TEXT_MAX <= sizeof output->bytes &&
           (frame = transmit_queue_peek(queue, count)) != NULL) {
        output->size += slcan_encode(frame, output->bytes + output->size);
        count++;
    }
    transmit_queue_remove(queue, count);
    return count > 0;
}

static void write_output(struct slcan_transport *transport, monotime_t now)
{
    struct output *output = &transport->output;
    struct link_line *line = transport->line;
    if (output->next < output->size && now >= output->expiry) {
        /* Only closing takes back the frames that the system already holds. */
        link_status_set(&line->status, PORT_DOWN, "%s does not take any more frames",
                        transport->address->name);
        return;
    }
    while (output->next < output->size || fill_output(output, &line->queue, now)) {
        const ssize_t size =
            write(line->descriptor, output->bytes + output->next, output->size - output->next);
        if (size < 0) {
            if (errno != EAGAIN && errno != EINTR) {
                link_status_fail(&line->status, "lost", transport->address->name, errno);
            }
            return;
        }
        output->next += (size_t)size;
    }
}

static void flush(void *context, monotime_t now)
{
    struct slcan_transport *transport = context;
    write_output(transport, now);
    /* A sender that uses Nagle's algorithm holds its next frame until it is acknowledged. That is
     * done here and not at the read, so that it does not delay the frames just read. */
    if (transport->input.owes_acknowledgement) {
        transport->input.owes_acknowledgement = false;
        (void)setsockopt(transport->line->descriptor, IPPROTO_TCP, TCP_QUICKACK, &(int){1},
                         sizeof(int));
    }
}

static size_t unsent(const void *context)
{
    const struct output *output = &((const struct slcan_transport *)context)->output;
    size_t count = 0;
    for (size_t i = output->next; i < output->size; i++) {
        count += output->bytes[i] == '\r';
    }
    return count;
}

struct link_transport slcan_transport_create(struct link_line *line,
                                             const struct can_address *address, const char *port,
                                             struct metrics *metrics)
{
    struct slcan_transport *transport = memory_allocate(1, sizeof *transport);
    transport->line = line;
    transport->address = address;
    transport->lost_malformed = metrics_loss(metrics, port, "malformed_line");
    return (struct link_transport){transport, start, wait, receive, flush, unsent};
}
