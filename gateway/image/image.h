/* The process image: the present sample of every point. The CAN thread is its only writer, and
 * any thread may read. A read judges the timeout itself, so a value goes stale on time even if the
 * CAN thread were stuck. */
#pragma once

#include "gateway/base/metrics.h"
#include "gateway/image/catalog.h"
#include "gateway/image/sample.h"

struct image;

enum { IMAGE_SPARE_POINTS = 4096 /* room for what reloads add */ };

/* The catalog must stay alive until it is replaced. */
struct image *image_create(const struct catalog *catalog, struct metrics *metrics);
void image_destroy(struct image *image);

/* No point's number ever reaches this, whatever is reloaded. Size tables by it. */
size_t image_capacity(const struct image *image);

/* --- Any thread --- */

struct sample image_read(struct image *image, point_id point, monotime_t now);

/* One consistent snapshot. POINT_NONE reads as never received. */
void image_read_many(struct image *image, const point_id *points, size_t count, monotime_t now,
                     struct sample *out);

/* The present sample of a string point, with its text. */
struct sample image_read_text(struct image *image, point_id point, monotime_t now,
                              char out[POINT_TEXT_SIZE]);

/* --- The CAN thread --- */

const struct catalog *image_catalog(const struct image *image);

/* The way in for every number. With QUALITY_GOOD the point's markers, NaN and the infinities are
 * recognised here. Any other quality replaces the number by the point's marker, if it has one. */
void image_put(struct image *image, point_id id, union number number, enum quality quality,
               struct origin origin, monotime_t now);

/* The way in for a string. It ends at a NUL or after `length` bytes, and is cut to fit. */
void image_put_text(struct image *image, point_id id, const char *text, size_t length,
                    struct origin origin, monotime_t now);

/* For a point whose source is known to be lost. One that was never received stays so. */
void image_mark_stale(struct image *image, point_id point, monotime_t now);

/* For a device that tells its own scale and unit. They override the catalog's from the next put;
 * a value in the old scale is forgotten. */
void image_describe(struct image *image, point_id point, struct decimal resolution,
                    const char *unit, monotime_t now);

/* The resolution that the next put is taken to have. */
struct decimal image_resolution(const struct image *image, point_id point);

struct image_observer {
    void *context;
    /* After each change of value or quality. It may use the image. */
    void (*changed)(void *context, const struct sample *sample, monotime_t now);
    /* A second node has sent a live directory value while the first one's was still fresh. */
    void (*two_sources)(void *context, point_id point, struct origin first, struct origin second,
                        monotime_t now);
};

void image_observe(struct image *image, struct image_observer observer);

/* Tells which wall time belongs to `now`, for the stamps. */
void image_set_clock(struct image *image, monotime_t now, walltime_t wall);

/* Announces the values that have timed out, and returns when it next needs to be called. */
monotime_t image_poll(struct image *image, monotime_t now);

/* Wakes the subscribers that have changes waiting. Call it once before each sleep. */
void image_flush(struct image *image);

/* Keeps the values, and announces those whose unit or resolution changes. The new catalog was
 * built on the old one and fits image_capacity(). */
void image_replace_catalog(struct image *image, const struct catalog *catalog, monotime_t now);

/* --- The change stream: one subscription for each reading thread --- */

struct subscription;

/* Every change of value or quality arrives in order while the reader keeps up. Past `depth`
 * waiting changes the newest value of each point wins, and the others are counted as lost by
 * `part`, a string literal. `doorbell` is rung when changes wait. The image owns the result. */
struct subscription *image_subscribe(struct image *image, const char *part, size_t depth,
                                     int doorbell);

/* Takes up to `capacity` changes. After a take that returns fewer, the doorbell rings for the next
 * change. A change that timed out while it waited gives way to the point's present sample. */
size_t subscription_take(struct subscription *subscription, monotime_t now, struct sample *out,
                         size_t capacity);

/* A paused subscription collects nothing. Resuming, or starting over, drops what waits and
 * delivers the present sample of every point that was ever received. */
void subscription_pause(struct subscription *subscription);
void subscription_start_over(struct subscription *subscription);
