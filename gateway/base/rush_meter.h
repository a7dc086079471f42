/* Tells when work comes so fast that a thread should gather it: a wake-up for each piece would
 * then cost more than the work itself. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"

/* Starts zeroed. */
struct rush_meter {
    monotime_t window_start;
    int64_t count;
    bool is_rush;
};

/* Adds pieces of work, and returns whether more than 6,000 a second have come of late. That is
 * two thirds of a full bus at 1 Mbit/s. */
bool rush_meter_count(struct rush_meter *meter, int64_t pieces, monotime_t now);
