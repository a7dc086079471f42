/* The kinds of device that a scenario can have. */
#pragma once

#include "adapters/sim/device.h"

extern const struct sim_model sender_model;
extern const struct sim_model xdi_model;
extern const struct sim_model encoder_model;
extern const struct sim_model scan_dial_model;
extern const struct sim_model xl_model;
extern const struct sim_model wika_model;
extern const struct sim_model xion_model;
