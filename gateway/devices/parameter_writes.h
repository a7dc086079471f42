/* Writes to the devices' parameters and actions, each of which the device confirms. */
#pragma once

#include "gateway/devices/device.h"

struct parameter_writes;

struct parameter_writes *parameter_writes_create(void);

/* Fails the writes that are under way. */
void parameter_writes_destroy(struct parameter_writes *writes);

/* As in `struct carrier`. */
bool parameter_writes_check(const struct device *device, const struct slot *slot,
                            const struct point_write *write, struct outcome *outcome);
void parameter_writes_begin(struct parameter_writes *writes, struct device *device,
                            struct slot *slot, const struct point_write *write,
                            struct write_ticket ticket, monotime_t now);
