/* All that the CAN thread and the north side share. */
#pragma once

#include "gateway/base/liveness.h"
#include "gateway/image/events.h"
#include "gateway/image/image.h"
#include "gateway/image/nodes.h"
#include "gateway/image/request.h"

struct port_report {
    _Atomic int state;     /* enum port_state */
    _Atomic int nmt_state; /* the own node's, as an enum node_state */
    _Atomic unsigned bitrate;
    _Atomic unsigned frames_per_second;
    _Atomic unsigned load_permille; /* 0 when the bit rate is not known */
};

/* The gateway's own state. The CAN thread repeats it in the points under gateway/. */
struct gateway_report {
    _Atomic unsigned ticks; /* raised by the CAN thread every 100 ms */
    _Atomic int node_id;
    _Atomic int nmt_state;   /* on the active line */
    _Atomic int active_line; /* 1 or 2; always 1 unless the mode is redundant */
    struct port_report ports[PORT_COUNT];
    _Atomic bool mqtt_connected; /* set by the MQTT thread */
};

struct exchange {
    struct image *image;
    struct events *events;
    struct nodes *nodes;
    struct metrics *metrics;
    struct mailbox *requests; /* of `struct request *`, to the CAN thread */
    struct gateway_report report;
    struct liveness liveness;
};

struct exchange *exchange_create(const struct catalog *catalog);
void exchange_destroy(struct exchange *exchange);

/* Any thread. False, with the outcome set and no reply to come, when the CAN thread has too much
 * waiting or has stopped. */
bool exchange_submit(struct exchange *exchange, struct request *request);
