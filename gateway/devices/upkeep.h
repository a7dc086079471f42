/* Keeps true what no cyclic PDO brings: it reads parameters and silent inputs by SDO, and confirms
 * the values that stay the same for as long as their node is operational. */
#pragma once

#include "gateway/devices/device.h"

/* Has the settings read, as after a set-up or an action. */
void upkeep_plan_settings(struct device *device, monotime_t now);

/* Decides anew how each live value is kept fresh. Does nothing unless the device is live. */
void upkeep_plan_live_values(struct device *device, monotime_t now);

/* Makes the live values stale, or all values. */
void upkeep_drop_live_values(struct device *device, monotime_t now);
void upkeep_drop_all(struct device *device, monotime_t now);

/* Has a value that was just put into the image confirmed from now on. */
void upkeep_renew(struct device *device, struct slot *slot, monotime_t now);

/* Puts what an SDO has read or written into each point of its object. */
void upkeep_take(struct device *device, const struct sdo_step *step, monotime_t asked_at,
                 monotime_t now);

/* Sets `upkeep_at`. */
void upkeep_poll(struct device *device, monotime_t now);
