/* The emergencies that are an XDi's own. */
#pragma once

#include "gateway/base/can_message.h"

/* Whether it says that the unit has a node ID and waits in its setup wizard. */
bool xdi_emergency_asks_for_setup(const uint8_t emergency[CAN_MESSAGE_BYTES]);

/* The meaning in a few words, or NULL when these bytes are none of an XDi's emergencies. */
const char *xdi_emergency_text(const uint8_t emergency[CAN_MESSAGE_BYTES]);
