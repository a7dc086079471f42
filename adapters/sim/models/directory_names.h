/* The points of XDi-net's directory, as a scenario names them. */
#pragma once

#include "adapters/sim/device.h"

/* NULL when there is no such point, which is reported at `where`. */
const struct point *read_directory_point(const struct model_loader *loader, const char *name,
                                         struct location where);
