#include "gateway/base/rush_meter.h"

#define WINDOW MILLISECONDS(50)
enum { RUSH_PER_SECOND = 6000 };

bool rush_meter_count(struct rush_meter *meter, int64_t pieces, monotime_t now)
{
    const monotime_t span = now - meter->window_start;
    meter->count += pieces;
    if (span >= WINDOW) {
        *meter = (struct rush_meter){.window_start = now,
                                     .is_rush = meter->count * SECONDS(1) / span > RUSH_PER_SECOND};
    }
    return meter->is_rush;
}
