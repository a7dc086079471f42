/* Opens an SLCAN adapter, over TCP or on a serial device. */
#pragma once

#include "adapters/can/link_keeper.h"
#include "gateway/base/can_address.h"

struct link_connector slcan_connector_create(const struct can_address *address);
