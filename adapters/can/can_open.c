/* What all back ends have in common: a link joins a transport to the keeper of its descriptor. */
#include "adapters/can/can_open.h"

#include <poll.h>
#include <stdlib.h>

#include "adapters/can/link_status.h"
#include "adapters/can/slcan_connector.h"
#include "adapters/can/slcan_transport.h"
#include "adapters/can/socketcan_connector.h"
#include "adapters/can/socketcan_transport.h"
#include "gateway/base/clock.h"
#include "gateway/base/log.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

enum { FRAMES_PER_DISCARD = 64 };

struct link {
    const char *name;
    struct can_address address;
    bool listen_only;
    struct link_line line;
    struct link_transport transport;
    struct link_keeper *keeper; /* NULL when the link can never open */
    monotime_t report_period;   /* how often an open link looks for news from the keeper */
    monotime_t report_due;      /* also at once after a loss, so that the caller comes to look */
    uint32_t next_bitrate;      /* waits until the queued frames have left; 0 for none */
    bool said_unacknowledged;
    struct metric *losses;
};

static bool is_open(const struct link *link)
{
    return link->line.descriptor >= 0;
}

static bool is_sending(const struct link *link)
{
    return is_open(link) && !link->line.unacknowledged &&
           (!transmit_queue_is_empty(&link->line.queue) ||
            link->transport.unsent(link->transport.context) > 0);
}

static void forget_descriptor(struct link *link)
{
    transmit_queue_abandon(&link->line.queue, link->transport.unsent(link->transport.context));
    link->line.descriptor = -1;
    link->line.unacknowledged = false;
    link->report_due = 0;
}

static void tell_of_acknowledgements(struct link *link)
{
    if (link->line.unacknowledged == link->said_unacknowledged) {
        return;
    }
    link->said_unacknowledged = link->line.unacknowledged;
    if (link->line.unacknowledged) {
        log_warning("can", "%s: no other node acknowledges frames, so none are sent", link->name);
    } else if (is_open(link)) {
        log_info("can", "%s: sending again", link->name);
    }
}

/* Acts on what the transport or the keeper has found. */
static void settle(struct link *link)
{
    struct link_line *line = &link->line;
    if (line->wants_purge) {
        line->wants_purge = false;
        link_keeper_purge(link->keeper);
    }
    if (is_open(link) && line->status.state == PORT_DOWN) {
        forget_descriptor(link);
        link_keeper_give_back(link->keeper);
        metric_add(link->losses, 1);
    }
    if (link->next_bitrate != 0 && !is_sending(link)) {
        if (is_open(link)) {
            forget_descriptor(link);
            link_status_set(&line->status, PORT_DOWN, "changing to %u bit/s", link->next_bitrate);
        }
        link_keeper_change_bitrate(link->keeper, link->next_bitrate);
        link->next_bitrate = 0;
    }
    tell_of_acknowledgements(link);
    line->status.can_send = is_open(link) && !link->listen_only && !line->unacknowledged &&
                            line->status.state != PORT_BUS_OFF && link->next_bitrate == 0;
    line->status.failed_sends = line->queue.failed;
}

static void take_report(struct link *link, monotime_t now)
{
    struct link_report report;
    link->report_due = monotime_after(now, link->report_period);
    if (link->keeper == NULL || !link_keeper_take_report(link->keeper, &report)) {
        return;
    }
    /* An error frame may have brought later news than the keeper's last look. */
    if (!is_open(link) || report.as_of > link->line.state_known_at) {
        link->line.status = report.status;
    }
    if (report.descriptor >= 0) {
        link->line.descriptor = report.descriptor;
        link->transport.start(link->transport.context, now);
    }
}

static struct can_link_wait link_wait(void *context)
{
    const struct link *link = context;
    if (!is_open(link)) {
        return (struct can_link_wait){link->keeper != NULL ? link_keeper_descriptor(link->keeper)
                                                           : -1,
                                      POLLIN, link->report_due};
    }
    struct can_link_wait wait = link->transport.wait(link->transport.context);
    wait.deadline = monotime_earlier(wait.deadline, link->report_due);
    return wait;
}

static size_t link_receive(void *context, short ready_events, monotime_t now,
                           struct can_message *frames, size_t capacity)
{
    (void)ready_events; /* a read that finds nothing tells as much */
    struct link *link = context;
    size_t count = 0;
    if (!is_open(link) || now >= link->report_due) {
        take_report(link, now);
    }
    if (is_open(link) && link->line.status.state != PORT_DOWN) {
        count = link->transport.receive(link->transport.context, now, frames, capacity);
    }
    settle(link);
    return count;
}

static bool link_send(void *context, const struct can_message *frame, monotime_t now)
{
    struct link *link = context;
    return link->line.status.can_send && transmit_queue_push(&link->line.queue, frame, now);
}

static void link_flush(void *context, monotime_t now)
{
    struct link *link = context;
    if (is_open(link)) {
        transmit_queue_expire(&link->line.queue, now);
        link->transport.flush(link->transport.context, now);
        settle(link);
    }
}

static const struct can_link_status *link_status(void *context)
{
    return &((struct link *)context)->line.status;
}

static void link_set_bitrate(void *context, uint32_t bitrate)
{
    struct link *link = context;
    const char *problem = can_address_check_bitrate(&link->address, bitrate);
    if (problem != NULL) {
        log_error("can", "%s cannot change to %u bit/s: %s", link->name, bitrate, problem);
    } else if (link->keeper != NULL && (bitrate != link->line.status.bitrate || !is_open(link))) {
        link->next_bitrate = bitrate;
        settle(link);
    }
}

/* A transport may hand over only one frame at a time, and the last ones matter: one of them may
 * lock an indicator again. */
static void send_the_rest(struct link *link)
{
    monotime_t now = clock_monotonic();
    const monotime_t end = now + TRANSMIT_LIFETIME;
    while (is_sending(link) && now < end) {
        const struct can_link_wait wait = link_wait(link);
        struct can_message unwanted[FRAMES_PER_DISCARD];
        (void)poll(&(struct pollfd){wait.descriptor, wait.events, 0}, 1,
                   clock_timeout_ms(monotime_earlier(wait.deadline, end), now));
        now = clock_monotonic();
        (void)link_receive(link, 0, now, unwanted, FRAMES_PER_DISCARD);
        link_flush(link, now);
    }
}

static void link_close(void *context)
{
    struct link *link = context;
    send_the_rest(link);
    if (link->keeper != NULL) {
        link_keeper_stop(link->keeper);
    }
    transmit_queue_free(&link->line.queue);
    free(link->transport.context);
    free(link);
}

static void start_back_end(struct link *link, uint32_t bitrate, struct metrics *metrics)
{
    struct link_connector connector;
    if (link->address.carrier == CAN_CARRIER_SOCKETCAN) {
        connector = socketcan_connector_create(&link->address);
        link->transport =
            socketcan_transport_create(&link->line, &link->address, link->name, metrics);
    } else {
        connector = slcan_connector_create(&link->address);
        link->transport = slcan_transport_create(&link->line, &link->address, link->name, metrics);
    }
    if (connector.inspect != NULL) {
        link->report_period = LINK_INSPECTION_PERIOD;
    }
    link->keeper = link_keeper_start(connector, bitrate);
    if (link->keeper == NULL) {
        link_status_set(&link->line.status, PORT_DOWN, "the system has no thread left for it");
    }
}

struct can_link can_link_open(const struct can_link_settings *settings, const char *name,
                              struct metrics *metrics)
{
    struct link *link = memory_allocate(1, sizeof *link);
    char labels[64];
    text_format(labels, sizeof labels, "port=\"%s\"", name);
    link->name = name;
    link->listen_only = settings->listen_only;
    link->losses = metrics_counter(metrics, "xdigate_can_link_losses_total", labels,
                                   "Times that an open CAN interface was lost.");
    link->report_period = MONOTIME_NEVER;
    link->line.descriptor = -1;
    link->line.status.state = PORT_DOWN;
    link->line.lost_late = metrics_loss(metrics, name, "receive_late");
    transmit_queue_init(&link->line.queue, name, metrics);

    const char *problem = can_address_parse(settings->interface, &link->address);
    if (problem == NULL) {
        problem = can_address_check_bitrate(&link->address, settings->bitrate);
    }
    if (problem == NULL) {
        start_back_end(link, settings->bitrate, metrics);
    } else {
        link_status_set(&link->line.status, PORT_DOWN, "%s", problem);
    }
    return (struct can_link){link,       link_wait,   link_receive,     link_send,
                             link_flush, link_status, link_set_bitrate, link_close};
}

bool can_link_is_sending(const struct can_link *link)
{
    return is_sending(link->context);
}
