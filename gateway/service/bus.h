/* The two CAN lines as the services see them. It hides the difference between two independent
 * buses and one redundant bus. CAN thread only. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/port.h"

struct bus_line {
    /* From the configuration. */
    bool present;
    bool xdinet;
    bool listen_only;

    /* Kept by the runtime. */
    struct can_sink sink;
    bool up;               /* it receives */
    bool can_send;         /* it is up, not listen-only, and frames get onto the wire */
    uint32_t bitrate;      /* 0 when unknown */
    uint64_t failed_sends; /* frames that were refused, or accepted and then lost */

    /* Kept by the own node. */
    uint8_t nmt_state;       /* enum node_state */
    uint32_t wanted_bitrate; /* set by LSS; the runtime applies and clears it */
};

struct bus {
    struct bus_line lines[PORT_COUNT];
    bool redundant;
    enum port_id active; /* kept by the own node; means something only when redundant */
    bool takes_frame;    /* likewise: the frame being received is the copy that counts */
    uint8_t node_id;     /* kept by the own node: LSS can change it */
};

/* Sends on exactly this line, in any NMT state: for SDO, NMT, error control and LSS. */
bool bus_send(const struct bus *bus, enum port_id port, const struct can_message *frame);

/* The line on which to reach a node that is configured on `port`: the active one if redundant. */
enum port_id bus_line_to(const struct bus *bus, enum port_id port);

/* Those of `ports`, a set of PORT_BITs, that can carry process data now: the line can send and the
 * own node is operational on it. On a redundant bus any port stands for both. */
unsigned bus_data_ports(const struct bus *bus, unsigned ports);

/* Sends process data on bus_data_ports(). True when at least one line accepted it. */
bool bus_send_data(const struct bus *bus, unsigned ports, const struct can_message *frame);

/* Whether process data that came in on `arrival` counts for a receiver configured on `ports`: the
 * own node is operational there and, on a redundant bus, it is the copy that counts, as a rule that
 * of the active line. For the frame that a service's `receive` has in hand. */
bool bus_takes_data(const struct bus *bus, unsigned ports, enum port_id arrival);

/* The ports that have XDi-net switched on. */
unsigned bus_xdinet_ports(const struct bus *bus);
