/* Stands between the services and one CAN link: counts what passes, and makes its state known. */
#pragma once

#include "gateway/base/can_link.h"
#include "gateway/service/service.h"

struct line_meter {
    enum port_id port;
    struct can_sink link;
    struct bus_line *line;
    struct events *events;
    struct port_report *report;
    struct can_link_status status;
    uint64_t refused_sends;

    monotime_t window_start;
    uint64_t window_frames;
    uint64_t window_bits;

    struct metric *received;
    struct metric *sent;
    struct metric *foreign;
    struct metric *state;
    struct metric *load;
    struct metric *transmit_errors;
    struct metric *receive_errors;
};

/* Becomes the sink of the bus's line, so the meter must not move afterwards. */
void line_meter_init(struct line_meter *meter, enum port_id port, struct can_sink link,
                     const struct service_context *context, struct port_report *report,
                     monotime_t now);

void line_meter_count_received(struct line_meter *meter, const struct can_message *frame);

/* True when the line has just lost the ability to send. */
bool line_meter_set_status(struct line_meter *meter, const struct can_link_status *status);

/* Works out the load, about once a second. */
void line_meter_tick(struct line_meter *meter, monotime_t now);
