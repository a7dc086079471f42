/* Ties a device's PDOs to its points, and decodes its TPDOs. */
#pragma once

#include "gateway/devices/device.h"

/* Works out the fields of each link from its shape, and routes the TPDOs' identifiers to them. */
void links_bind(struct device *device);

/* A data frame on the identifier of a TPDO. */
void link_receive(struct link *link, const struct can_message *frame, monotime_t now);

/* The longest time between two frames of a TPDO; MONOTIME_NEVER when there is no such limit. */
monotime_t link_period(const struct link *link);

bool links_need_sync(const struct device *device);
