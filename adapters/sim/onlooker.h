/* Prints what the devices show: a line for each one whose display has changed. */
#pragma once

#include "adapters/sim/ship.h"

struct onlooker;

/* The ship outlives it. */
struct onlooker *onlooker_create(const struct ship *ship, int descriptor, bool json);
void onlooker_destroy(struct onlooker *onlooker);

/* Never blocks: a line that finds the descriptor full waits for the next look. */
void onlooker_look(struct onlooker *onlooker, monotime_t now);
