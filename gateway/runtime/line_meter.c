#include "gateway/runtime/line_meter.h"

#include <string.h>

#include "gateway/base/text.h"

/* A frame's bits beside its data, with the gap after it and without stuff bits. */
enum { STANDARD_OVERHEAD_BITS = 47, EXTENDED_OVERHEAD_BITS = 67 };

static void count(struct line_meter *meter, const struct can_message *frame)
{
    meter->window_frames++;
    meter->window_bits += (frame->extended ? EXTENDED_OVERHEAD_BITS : STANDARD_OVERHEAD_BITS) +
                          (frame->remote ? 0U : 8U * frame->length);
}

static bool send(void *context, const struct can_message *frame)
{
    struct line_meter *meter = context;
    if (!can_sink_send(&meter->link, frame)) {
        meter->refused_sends++;
        meter->line->failed_sends++;
        return false;
    }
    count(meter, frame);
    metric_add(meter->sent, 1);
    return true;
}

static struct metric *frame_counter(struct metrics *metrics, const char *port_label,
                                    const char *direction)
{
    char labels[64];
    text_format(labels, sizeof labels, "%s,direction=\"%s\"", port_label, direction);
    return metrics_counter(metrics, "xdigate_can_frames_total", labels,
                           "CAN frames received, and accepted for sending.");
}

void line_meter_init(struct line_meter *meter, enum port_id port, struct can_sink link,
                     const struct service_context *context, struct port_report *report,
                     monotime_t now)
{
    struct metrics *metrics = context->metrics;
    char label[32];
    text_format(label, sizeof label, "port=\"%s\"", port_name(port));
    *meter = (struct line_meter){
        .port = port,
        .link = link,
        .line = &context->bus->lines[port],
        .events = context->events,
        .report = report,
        .status = {.state = PORT_DOWN},
        .window_start = now,
        .received = frame_counter(metrics, label, "rx"),
        .sent = frame_counter(metrics, label, "tx"),
        .foreign = metrics_counter(metrics, "xdigate_can_extended_frames_total", label,
                                   "Frames with a 29-bit identifier, which are not decoded."),
        .state = metrics_gauge(metrics, "xdigate_can_state", label,
                               "1 up, 2 error warning, 3 error passive, 4 bus-off, 5 down."),
        .load = metrics_gauge(metrics, "xdigate_can_load_permille", label,
                              "Bus load without stuff bits; 0 when the bit rate is not known."),
        .transmit_errors = metrics_gauge(metrics, "xdigate_can_transmit_errors", label,
                                         "The controller's transmit error counter."),
        .receive_errors = metrics_gauge(metrics, "xdigate_can_receive_errors", label,
                                        "The controller's receive error counter."),
    };
    meter->line->sink = (struct can_sink){meter, send};
    report->state = PORT_DOWN;
    metric_set(meter->state, PORT_DOWN);
}

void line_meter_count_received(struct line_meter *meter, const struct can_message *frame)
{
    count(meter, frame);
    metric_add(meter->received, 1);
    if (frame->extended) {
        metric_add(meter->foreign, 1);
    }
}

static void announce(const struct line_meter *meter, const struct can_link_status *status)
{
    struct event event = {.ports = PORT_BIT(meter->port), .level = LOG_LEVEL_WARNING};
    const char *name = port_name(meter->port);
    if (status->state == PORT_UP) {
        event.type = "port_up";
        event.level = LOG_LEVEL_INFO;
        events_report(meter->events, event, "%s is up", name);
    } else if (status->state == PORT_DOWN) {
        event.type = "port_down";
        events_report(meter->events, event, "%s is down and will be retried: %s", name,
                      status->cause);
    } else {
        event.type = "bus_fault";
        events_report(meter->events, event, "%s is in state %s: %s", name,
                      port_state_name(status->state), status->cause);
    }
}

bool line_meter_set_status(struct line_meter *meter, const struct can_link_status *status)
{
    struct bus_line *line = meter->line;
    const bool could_send = line->can_send;
    const bool is_news = status->state != meter->status.state ||
                         (status->state == PORT_DOWN && status->cause[0] != '\0' &&
                          strcmp(status->cause, meter->status.cause) != 0);
    line->up = status->state != PORT_DOWN && status->state != PORT_BUS_OFF;
    line->can_send = line->up && status->can_send && !line->listen_only;
    line->bitrate = status->bitrate;
    line->failed_sends = meter->refused_sends + status->failed_sends;
    metric_set(meter->transmit_errors, status->transmit_errors);
    metric_set(meter->receive_errors, status->receive_errors);
    if (is_news) {
        meter->status = *status;
        meter->report->state = (int)status->state;
        metric_set(meter->state, status->state);
        announce(meter, status);
    }
    return could_send && !line->can_send;
}

void line_meter_tick(struct line_meter *meter, monotime_t now)
{
    const uint64_t span = (uint64_t)(now - meter->window_start);
    const uint32_t bitrate = meter->line->bitrate;
    meter->report->bitrate = bitrate;
    if (span < SECONDS(1)) {
        return;
    }
    const uint64_t bits_per_second = meter->window_bits * SECONDS(1) / span;
    const unsigned load = bitrate > 0 ? (unsigned)(bits_per_second * 1000 / bitrate) : 0;
    meter->report->frames_per_second = (unsigned)(meter->window_frames * SECONDS(1) / span);
    meter->report->load_permille = load;
    metric_set(meter->load, load);
    meter->window_start = now;
    meter->window_frames = 0;
    meter->window_bits = 0;
}
