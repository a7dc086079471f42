/* Moves frames over a raw CAN socket. */
#pragma once

#include "adapters/can/link_transport.h"
#include "gateway/base/can_address.h"

/* The line and the address outlive the transport. */
struct link_transport socketcan_transport_create(struct link_line *line,
                                                 const struct can_address *address,
                                                 const char *port, struct metrics *metrics);
