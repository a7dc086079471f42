/* The boot of one device (CiA 302): identity, scale, error control, set-up writes and PDOs. It is a
 * chain of steps, each of which looks at the answers to the one before. */
#pragma once

#include "gateway/devices/device.h"

/* Ends in life_cycle_run(), _unanswered(), _reject() or _fail(). */
void setup_begin(struct device *device, monotime_t now);

/* For a device that cannot be asked: it is taken to be as its settings say. */
void setup_assume(struct device *device, monotime_t now);

/* Reads the rest of its identity and its name, which nothing waits for. */
void setup_read_details(struct device *device);

/* Goes on with `next` after any answer, and otherwise with life_cycle_unanswered(). */
void setup_ask_for_life(struct device *device, device_step next, monotime_t now);

/* --- For the steps --- */

/* Each adds one transfer to the next job. An abort does not end the job. */
void setup_add(struct device *device, struct sdo_step step);
void setup_read(struct device *device, uint16_t index, uint8_t sub, enum data_type type);
void setup_write(struct device *device, uint16_t index, uint8_t sub, enum data_type type,
                 int64_t value);

/* Carries out what was added, and goes on with `next`. */
void setup_transfer(struct device *device, device_step next, monotime_t now);

/* The last job's transfer of this object. NULL when it had none, or the device refused it. */
const struct sdo_step *setup_answer(const struct device *device, uint16_t index, uint8_t sub);

/* The number of that transfer, or `fallback`. */
int64_t setup_number(const struct device *device, uint16_t index, uint8_t sub, int64_t fallback);

/* Sends an NMT command, and goes on with `next` after the pause. */
void setup_command(struct device *device, uint8_t command, monotime_t pause, device_step next,
                   monotime_t now);

/* Goes on with `next` once the device is pre-operational. */
void setup_hold(struct device *device, device_step next, monotime_t now);

/* The parts in other files, in their order. Each ends by calling the next. */
void setup_scale(struct device *device, monotime_t now);
void setup_error_control(struct device *device, monotime_t now);
void setup_parameters(struct device *device, monotime_t now);
void setup_pdos(struct device *device, monotime_t now);

/* For scaled integers whose device cannot tell its decimals: whether the configuration does. */
bool setup_has_given_resolution(const struct device *device);

/* Gives the scaled points the unit and decimals that the device told, or else the catalog's. */
void setup_describe_scaled_points(struct device *device, monotime_t now);
