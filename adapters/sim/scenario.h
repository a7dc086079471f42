/* Reads a scenario file into a ship. */
#pragma once

#include "adapters/sim/ship.h"

/* NULL when there are errors; they are all in `diagnostics`. Release with ship_destroy(). */
struct ship *scenario_load(const char *path, struct diagnostics *diagnostics);

/* The same for a text that has been read and decoded. */
struct ship *scenario_parse(const char *path, const char *text, struct diagnostics *diagnostics);
