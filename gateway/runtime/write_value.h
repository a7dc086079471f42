/* Turns what a requester asks for into the value that a point takes. */
#pragma once

#include "gateway/service/service.h"

/* Rounds to `resolution` and checks the range. Never clamps or wraps: false sets the outcome. */
bool write_value_convert(const struct point *point, struct decimal resolution,
                         const struct write_item *item, struct point_write *out,
                         struct outcome *outcome);

/* Whether a value that was converted earlier means the same and is in range by now. False sets the
 * outcome. */
bool write_value_still_fits(const struct point *point, struct decimal resolution,
                            const struct point_write *write, struct outcome *outcome);
