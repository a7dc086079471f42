/* Runs a ship on the real clock, with its buses open to the outside. One thread uses it. */
#pragma once

#include "adapters/sim/onlooker.h"

struct simulator;

/* NULL, after logging why, when a bus cannot be served. The ship outlives the simulator. */
struct simulator *simulator_open(struct ship *ship);
void simulator_close(struct simulator *simulator);

/* Starts the ship, and runs it until `stop` is readable. The onlooker looks every `interval`, which
 * may be MONOTIME_NEVER. */
void simulator_run(struct simulator *simulator, int stop, struct onlooker *onlooker,
                   monotime_t interval);
