/* The samples that one reader is to be told: the image's changes, thinned out by `include`,
 * `exclude`, deadband and minimum interval, and with steady values repeated. A change of quality
 * is never held back, and a value that was held back follows later. For one thread. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/image/image.h"

struct point_feed;

struct feed_settings {
    const char *part;        /* a string literal, for the metrics */
    size_t depth;            /* of the change queue */
    monotime_t min_interval; /* a point's own counts where it is longer */
    monotime_t refresh;      /* of a steady value that is not lasting, or MONOTIME_NEVER */
};

struct feed_item {
    const struct point *point; /* valid until the next reload */
    struct sample sample;
    char text[POINT_TEXT_SIZE]; /* of a string point */
    bool is_withdrawn;          /* a reload has excluded the point, and this is its last item */
};

/* It starts paused, retains the configuration, and rings `doorbell` when changes wait. */
struct point_feed *point_feed_create(struct feed_settings settings, const struct config *config,
                                     struct image *image, struct metrics *metrics, int doorbell);
void point_feed_destroy(struct point_feed *feed);

void point_feed_pause(struct point_feed *feed);

/* Forgets what the reader was told, and gives every known point. */
void point_feed_start_over(struct point_feed *feed);

void point_feed_reload(struct point_feed *feed, const struct config *config, monotime_t now);

/* The gateway is stopping: what was held back is due at once, and live values become stale. */
void point_feed_finish(struct point_feed *feed);

/* False when there is nothing to tell until the doorbell rings or the deadline has come. */
bool point_feed_next(struct point_feed *feed, monotime_t now, struct feed_item *out);
monotime_t point_feed_deadline(const struct point_feed *feed);

/* The present sample of a selected point, out of turn. The reader counts as told. */
void point_feed_read(struct point_feed *feed, point_id id, monotime_t now, struct feed_item *out);

/* The point, if the configuration selects it for MQTT; otherwise NULL. */
const struct point *point_if_selected(const struct config *config, point_id id);

/* Whether the source is known to be sending, be it a value or a marker. */
static inline bool quality_is_fresh(enum quality quality)
{
    return quality != QUALITY_NONE && quality != QUALITY_STALE;
}
