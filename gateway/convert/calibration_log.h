/* The calibration steps of all inputs, oldest first, and their stored form. A point's last step is
 * its calibration, and the ones before it are what "undo" goes back to. The converter's own. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/convert/sensor.h"

#define CALIBRATION_RECORD "calibration"

enum {
    CALIBRATION_VERSION = 1,
    CALIBRATION_STEPS_PER_POINT = 8,
    CALIBRATION_MAX_STEPS = 1024, /* so that the record stays within STORAGE_MAX_RECORD */
};

struct calibration_step {
    char point[POINT_NAME_SIZE];
    uint64_t fingerprint; /* of the definition that it was made for */
    struct calibration calibration;
};

/* Starts zeroed. */
struct calibration_log {
    struct calibration_step *steps;
    size_t count;
};

struct calibration_log calibration_log_copy(const struct calibration_log *log);
void calibration_log_free(struct calibration_log *log);

/* NULL when the point has none. Valid until the log changes. */
const struct calibration_step *calibration_log_last(const struct calibration_log *log,
                                                    const char *point);

/* At a limit, the oldest step that has been superseded makes room. False when there is none. */
bool calibration_log_add(struct calibration_log *log, const struct calibration_step *step);

/* Removes the point's last step. False when it has none. */
bool calibration_log_undo(struct calibration_log *log, const char *point);

/* A line for each step: point, fingerprint, and the readings at minimum, zero and maximum. */
void calibration_log_format(const struct calibration_log *log, struct buffer *out);

/* Cuts up `text`. False, leaving the log empty, when it is not in that form. */
bool calibration_log_parse(struct calibration_log *log, char *text);
