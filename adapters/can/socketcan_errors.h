/* What a CAN controller says about its health, as a link's status. */
#pragma once

#include <linux/can.h>

#include "gateway/base/can_link.h"

/* Sets a state other than PORT_DOWN, with its usual causes. */
void socketcan_set_state(struct can_link_status *status, enum port_state state);

/* Takes the state and the error counters from an error frame. False when it names no state. */
bool socketcan_apply_error(const struct can_frame *frame, struct can_link_status *status);

/* True when the error frame says that the controller has lost a received frame. */
bool socketcan_is_overrun(const struct can_frame *frame);
