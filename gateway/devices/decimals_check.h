/* A device may tell new decimals at once and use them only after a reset. So its scaled integers
 * wait until its float, which needs no decimals, has had the chance to contradict them. Near zero
 * the two cannot be compared, and the check is repeated as the value grows. */
#pragma once

#include "gateway/devices/device.h"

/* Has the decimals in `device->scale` checked before the next value that depends on them. */
void decimals_check_arm(struct device *device);
void decimals_check_cancel(struct device *device);

/* True when it keeps the number back. It then puts the newest one into the image itself, or finds
 * the decimals wrong and has the device set up again. */
bool decimals_check_holds(struct device *device, struct slot *slot, union number number,
                          monotime_t now);
