/* Carries out the calibration actions, one after the other. An action takes effect, and is
 * answered, once it has been stored. The converter's own. */
#pragma once

#include "gateway/convert/inputs.h"

struct calibrator;

/* Loads what is stored, so it is for start-up. */
struct calibrator *calibrator_create(const struct service_context *context);

/* Fails the actions that are still open. */
void calibrator_destroy(struct calibrator *calibrator);

/* Gives each input its calibration, and recomputes its value. The calibrator works on these inputs
 * until the next call. */
void calibrator_attach(struct calibrator *calibrator, struct inputs *inputs, monotime_t now);

/* Whether there is room for one more action. False sets the outcome. */
bool calibrator_check(const struct calibrator *calibrator, struct outcome *outcome);
void calibrator_begin(struct calibrator *calibrator, const struct point_write *write,
                      struct write_ticket ticket, monotime_t now);

/* Call it after the storage has been dispatched. It needs no timer. */
void calibrator_poll(struct calibrator *calibrator, monotime_t now);

bool calibrator_is_idle(const struct calibrator *calibrator);
