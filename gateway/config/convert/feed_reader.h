/* `scale`, `from`, `wrap` and `period`, as inputs, outputs and devices share them. */
#pragma once

#include "gateway/config/loader.h"
#include "gateway/convert/feed.h"

/* A number within the limits of a scale. 0 when it is left out. */
struct decimal read_scale_number(struct reader *reader, const struct setting *setting);

/* No pairs when it is left out, or wrong and reported. The pairs live in the arena. */
struct scale read_scale(struct reader *reader, const struct setting *setting);

/* Whether every output, rounded, lies within an integer type. */
bool scale_fits_type(const struct scale *scale, enum data_type type);

/* 20 ms or more, or "never". Left out, it is FEED_DEFAULT_PERIOD. */
monotime_t read_period(struct reader *reader, const struct setting *setting);

/* The number that a `from` names, which becomes `required`. POINT_NONE when it is left out, or
 * wrong and reported. Call it after load_points(). */
point_id load_feed_source(struct loader *loader, const struct setting *setting);

/* Reads `scale` and `wrap` from a map, and leaves the rest to the caller. */
struct feed_settings read_feed_options(struct reader *reader, const struct setting *map);

/* Reports a scale whose outputs do not fit the feed's type. */
void check_feed_type(struct reader *reader, const struct setting *map,
                     const struct feed_settings *feed);

/* Reads `from` (required), `scale`, `wrap` and `period` from a map whose keys the caller checks,
 * and reports a scale that does not fit `type`. A scalar is taken as `from` alone. */
struct feed_settings load_feed(struct loader *loader, const struct setting *map,
                               enum data_type type);
