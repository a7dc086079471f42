/* A device's process outputs: its RPDOs and DAM-MPDOs, from writes and from feeds. */
#pragma once

#include "gateway/devices/device.h"

/* The device has become live: it gets the safe values, and what it has lost by a reboot. */
void device_outputs_start(struct device *device, monotime_t now);

/* For a device that has been started while the gateway itself is not operational: sends the
 * outputs that start safe, once. */
void device_outputs_send_safe(const struct device *device);

/* The device is no longer live. All outputs become safe, and it is told so in case it still
 * listens. */
void device_outputs_withdraw(struct device *device, monotime_t now);

/* As in `struct carrier`. */
bool device_outputs_check(const struct device *device, const struct slot *slot,
                          struct outcome *outcome);
bool device_outputs_send(struct device *device, struct slot *slot, union number value,
                         struct outcome *outcome, monotime_t now);
void device_outputs_release(struct device *device, struct slot *slot, monotime_t now);

/* Sets `outputs_at`. */
void device_outputs_poll(struct device *device, monotime_t now);
