/* A device may tell a new unit at once and use it only after a reset. Nothing in the device shows
 * that, so the gateway stores which units it has left pending, for its own next start. */
#pragma once

#include "gateway/devices/device.h"

/* At start-up: gives each such device the unit that it was using. */
void pending_units_load(struct fleet *fleet);

/* After a change of any device's `has_pending_unit`. A failure is logged. */
void pending_units_save(const struct fleet *fleet);
