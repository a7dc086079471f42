/* Sets up, opens and watches a SocketCAN interface. */
#pragma once

#include "adapters/can/link_keeper.h"
#include "gateway/base/can_address.h"

struct link_connector socketcan_connector_create(const struct can_address *address);
