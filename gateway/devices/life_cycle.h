/* When a device is set up, started and given up, and when its values count. */
#pragma once

#include "gateway/devices/device.h"

/* The values of DEVICE/state, beside those of enum node_state. */
enum { DEVICE_STATE_FAULT = 2, DEVICE_STATE_SETTING_UP = 3 };

void life_cycle_begin(struct device *device, monotime_t now);

/* Sets the device up from the start. */
void life_cycle_restart(struct device *device, monotime_t now);

/* A line has come or gone, or the gateway's own state on it has changed. */
void life_cycle_review_line(struct device *device, monotime_t now);

void life_cycle_notice(struct device *device, const struct node_notice *notice, monotime_t now);

/* Another master's NMT command. It can remap and start a node between two heartbeats. */
void life_cycle_overhear(struct device *device, uint8_t command, monotime_t now);

/* Runs what is due, and returns the next deadline. */
monotime_t life_cycle_poll(struct device *device, monotime_t now);

/* Brings DEVICE/state up to date. */
void life_cycle_show(struct device *device, monotime_t now);

/* Leaves its outputs safe and takes back its jobs. */
void life_cycle_end(struct device *device, monotime_t now);

/* --- The ends of a set-up --- */

void life_cycle_run(struct device *device, monotime_t now);
void life_cycle_unanswered(struct device *device, const struct outcome *outcome, monotime_t now);
void life_cycle_reject(struct device *device, monotime_t now);

/* The cause goes on from "NAME (node N on PORT) ". */
__attribute__((format(printf, 3, 4))) void life_cycle_fail(struct device *device, monotime_t now,
                                                           const char *format, ...);
