#include "gateway/image/image.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/doorbell.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "gateway/image/change_queue.h"
#include "gateway/image/markers.h"

/* Readers judge the timeout exactly; only its announcement can be this much later. */
#define SWEEP_INTERVAL MILLISECONDS(10)

struct subscription {
    struct subscription *next;
    struct image *image;
    struct change_queue changes;
    int doorbell;
    bool paused;
    bool wants_ring;
};

struct unit {
    struct unit *next;
    const char *text;
};

/* What only the CAN thread knows about a point. */
struct entry {
    bool is_watched;   /* it is in the image's `watched` list */
    bool is_described; /* its device has set resolution and unit */
};

struct image {
    pthread_mutex_t lock; /* guards the samples, the texts and the subscriptions */
    struct sample *samples;
    size_t size; /* of the samples in use; the spare ones are untouched, so they take no memory */
    char **texts;
    struct subscription *subscriptions;

    size_t capacity;
    struct metrics *metrics;
    const struct catalog *catalog;
    struct arena *arena;
    struct unit *units;
    struct entry *entries;
    point_id *watched; /* the points that have a timeout running */
    size_t watched_count;
    monotime_t next_sweep;
    walltime_t wall_offset;
    bool has_changes;
    struct image_observer observer;
};

/* Samples outlive configurations, so they point to the image's own copy of each unit. */
static const char *keep_unit(struct image *image, const char *text)
{
    for (const struct unit *unit = image->units; unit != NULL; unit = unit->next) {
        if (strcmp(unit->text, text) == 0) {
            return unit->text;
        }
    }
    struct unit *unit = arena_allocate(image->arena, 1, sizeof *unit);
    *unit = (struct unit){image->units, arena_copy_text(image->arena, text, strlen(text))};
    image->units = unit;
    return unit->text;
}

static struct sample never_received(point_id point, uint8_t type)
{
    return (struct sample){.point = point,
                           .type = type,
                           .resolution = DECIMAL_ONE,
                           .unit = "",
                           .expires_at = MONOTIME_NEVER};
}

static bool has_scale(const struct sample *sample, struct decimal resolution, const char *unit)
{
    return sample->unit == unit && sample->resolution.digits == resolution.digits &&
           sample->resolution.exponent == resolution.exponent;
}

static void judge_timeout(struct sample *sample, monotime_t now)
{
    if (now >= sample->expires_at) {
        sample->quality = QUALITY_STALE;
    }
}

static void forget_value(struct sample *sample)
{
    if (sample->has_value) {
        sample->has_value = false;
        sample->quality = QUALITY_STALE;
    }
}

static void watch(struct image *image, const struct sample *sample)
{
    if (sample->expires_at == MONOTIME_NEVER) {
        return;
    }
    if (!image->entries[sample->point].is_watched) {
        image->entries[sample->point].is_watched = true;
        image->watched[image->watched_count++] = sample->point;
    }
    image->next_sweep = monotime_earlier(image->next_sweep, sample->expires_at);
}

/* Every change to a sample ends here. `text` is NULL but for a new string. */
static void store(struct image *image, const struct sample *sample, const char *text, bool changed,
                  monotime_t now)
{
    pthread_mutex_lock(&image->lock);
    image->samples[sample->point] = *sample;
    if (text != NULL) {
        memcpy(image->texts[sample->point], text, POINT_TEXT_SIZE);
    }
    for (struct subscription *each = image->subscriptions; changed && each != NULL;
         each = each->next) {
        if (!each->paused) {
            change_queue_push(&each->changes, sample);
        }
    }
    pthread_mutex_unlock(&image->lock);

    image->has_changes = image->has_changes || changed;
    if (changed && image->observer.changed != NULL) {
        image->observer.changed(image->observer.context, sample, now);
    }
}

/* Fits a sample to its point in a new catalog. */
static void adopt_point(struct image *image, point_id id, monotime_t now)
{
    const struct point *point = catalog_get(image->catalog, id);
    const struct sample before = image->samples[id];
    struct sample sample = before;
    if (point == NULL || point->type != sample.type) {
        sample = never_received(id, point != NULL ? point->type : sample.type);
    }
    if (point != NULL && point->type == TYPE_STRING && image->texts[id] == NULL) {
        char *text = arena_allocate(image->arena, POINT_TEXT_SIZE, 1);
        pthread_mutex_lock(&image->lock);
        image->texts[id] = text;
        pthread_mutex_unlock(&image->lock);
    }
    if (point != NULL && !image->entries[id].is_described) {
        if (sample.origin.scaled && !has_scale(&sample, point->resolution, sample.unit)) {
            forget_value(&sample);
        }
        sample.resolution = point->resolution;
        sample.unit = keep_unit(image, point->unit);
    }
    judge_timeout(&sample, now);
    if (point != NULL && sample.quality != QUALITY_NONE && sample.quality != QUALITY_STALE) {
        sample.expires_at = monotime_after(sample.received_at, point->timeout);
        judge_timeout(&sample, now);
        watch(image, &sample);
    }
    const bool changed =
        before.quality != QUALITY_NONE &&
        (sample.quality != before.quality || !has_scale(&before, sample.resolution, sample.unit));
    store(image, &sample, NULL, changed, now);
}

void image_replace_catalog(struct image *image, const struct catalog *catalog, monotime_t now)
{
    image->catalog = catalog;
    pthread_mutex_lock(&image->lock);
    for (; image->size < catalog_size(catalog); image->size++) {
        image->samples[image->size] = never_received((point_id)image->size, TYPE_I16);
    }
    pthread_mutex_unlock(&image->lock);
    for (point_id id = 0; id < catalog_size(catalog); id++) {
        adopt_point(image, id, now);
    }
}

struct image *image_create(const struct catalog *catalog, struct metrics *metrics)
{
    struct image *image = memory_allocate(1, sizeof *image);
    pthread_mutex_init(&image->lock, NULL);
    image->capacity = catalog_size(catalog) + IMAGE_SPARE_POINTS;
    image->metrics = metrics;
    image->arena = arena_create();
    image->samples = memory_allocate(image->capacity, sizeof *image->samples);
    image->texts = memory_allocate(image->capacity, sizeof *image->texts);
    image->entries = memory_allocate(image->capacity, sizeof *image->entries);
    image->watched = memory_allocate(image->capacity, sizeof *image->watched);
    image->next_sweep = MONOTIME_NEVER;
    image_replace_catalog(image, catalog, 0);
    return image;
}

void image_destroy(struct image *image)
{
    if (image == NULL) {
        return;
    }
    while (image->subscriptions != NULL) {
        struct subscription *subscription = image->subscriptions;
        image->subscriptions = subscription->next;
        change_queue_free(&subscription->changes);
        free(subscription);
    }
    free(image->samples);
    free(image->texts);
    free(image->entries);
    free(image->watched);
    arena_destroy(image->arena);
    pthread_mutex_destroy(&image->lock);
    free(image);
}

size_t image_capacity(const struct image *image)
{
    return image->capacity;
}

const struct catalog *image_catalog(const struct image *image)
{
    return image->catalog;
}

void image_read_many(struct image *image, const point_id *points, size_t count, monotime_t now,
                     struct sample *out)
{
    pthread_mutex_lock(&image->lock);
    for (size_t i = 0; i < count; i++) {
        out[i] = points[i] < image->size ? image->samples[points[i]]
                                         : never_received(points[i], TYPE_I16);
        judge_timeout(&out[i], now);
    }
    pthread_mutex_unlock(&image->lock);
}

struct sample image_read(struct image *image, point_id point, monotime_t now)
{
    struct sample sample;
    image_read_many(image, &point, 1, now, &sample);
    return sample;
}

struct sample image_read_text(struct image *image, point_id point, monotime_t now,
                              char out[POINT_TEXT_SIZE])
{
    struct sample sample = never_received(point, TYPE_STRING);
    out[0] = '\0';
    pthread_mutex_lock(&image->lock);
    if (point < image->size) {
        sample = image->samples[point];
        if (image->texts[point] != NULL) {
            memcpy(out, image->texts[point], POINT_TEXT_SIZE);
        }
    }
    pthread_mutex_unlock(&image->lock);
    judge_timeout(&sample, now);
    return sample;
}

static struct sample arrived(struct image *image, const struct point *point, point_id id,
                             enum quality quality, struct origin origin, monotime_t now)
{
    struct sample sample = image->samples[id];
    sample.quality = (uint8_t)quality;
    sample.has_value = quality == QUALITY_GOOD;
    sample.origin = origin;
    sample.received_at = now;
    sample.stamp = now + image->wall_offset;
    sample.expires_at = monotime_after(now, point->timeout);
    watch(image, &sample);
    return sample;
}

static void notice_second_source(const struct image *image, const struct point *point,
                                 const struct sample *before, struct origin origin, monotime_t now)
{
    if (before->origin.node != origin.node && point->owner == OWNER_DIRECTORY &&
        point->kind == POINT_LIVE && before->quality != QUALITY_NONE &&
        before->quality != QUALITY_STALE && now < before->expires_at &&
        image->observer.two_sources != NULL) {
        image->observer.two_sources(image->observer.context, before->point, before->origin, origin,
                                    now);
    }
}

void image_put(struct image *image, point_id id, union number number, enum quality quality,
               struct origin origin, monotime_t now)
{
    const struct point *point = catalog_get(image->catalog, id);
    if (point == NULL) {
        return;
    }
    if (quality == QUALITY_GOOD) {
        quality = markers_judge(point, &number);
    } else {
        (void)markers_number(point, quality, &number);
    }
    const struct sample *before = &image->samples[id];
    notice_second_source(image, point, before, origin, now);

    struct sample sample = arrived(image, point, id, quality, origin, now);
    sample.number = number;
    /* A reader may have seen the timeout before the sweep did, so the recovery is a change. */
    const bool changed = quality != before->quality || now >= before->expires_at ||
                         (quality == QUALITY_GOOD && number.integer != before->number.integer);
    store(image, &sample, NULL, changed, now);
}

void image_put_text(struct image *image, point_id id, const char *text, size_t length,
                    struct origin origin, monotime_t now)
{
    const struct point *point = catalog_get(image->catalog, id);
    if (point == NULL || point->type != TYPE_STRING) {
        return;
    }
    char kept[POINT_TEXT_SIZE] = "";
    memcpy(kept, text, text_fit(text, strnlen(text, length), POINT_TEXT_SIZE - 1));
    const struct sample *before = &image->samples[id];
    const bool changed = before->quality != QUALITY_GOOD || now >= before->expires_at ||
                         strcmp(kept, image->texts[id]) != 0;
    const struct sample sample = arrived(image, point, id, QUALITY_GOOD, origin, now);
    store(image, &sample, kept, changed, now);
}

void image_mark_stale(struct image *image, point_id point, monotime_t now)
{
    if (point >= image->size) {
        return;
    }
    struct sample sample = image->samples[point];
    if (sample.quality != QUALITY_NONE && sample.quality != QUALITY_STALE) {
        sample.quality = QUALITY_STALE;
        store(image, &sample, NULL, true, now);
    }
}

void image_describe(struct image *image, point_id point, struct decimal resolution,
                    const char *unit, monotime_t now)
{
    struct sample sample = image->samples[point];
    image->entries[point].is_described = true;
    unit = keep_unit(image, unit);
    if (has_scale(&sample, resolution, unit)) {
        return;
    }
    const bool had_value = sample.has_value;
    sample.resolution = resolution;
    sample.unit = unit;
    forget_value(&sample);
    store(image, &sample, NULL, had_value, now);
}

struct decimal image_resolution(const struct image *image, point_id point)
{
    return image->samples[point].resolution;
}

void image_observe(struct image *image, struct image_observer observer)
{
    image->observer = observer;
}

void image_set_clock(struct image *image, monotime_t now, walltime_t wall)
{
    image->wall_offset = wall - now;
}

monotime_t image_poll(struct image *image, monotime_t now)
{
    if (now < image->next_sweep) {
        return image->next_sweep;
    }
    image->next_sweep = MONOTIME_NEVER;
    for (size_t i = 0; i < image->watched_count;) {
        const point_id point = image->watched[i];
        const monotime_t expires_at = image->samples[point].expires_at;
        if (now < expires_at) {
            image->next_sweep = monotime_earlier(image->next_sweep, expires_at);
            i++;
            continue;
        }
        image->entries[point].is_watched = false;
        image->watched[i] = image->watched[--image->watched_count];
        image_mark_stale(image, point, now);
    }
    if (image->next_sweep < now + SWEEP_INTERVAL) {
        image->next_sweep = now + SWEEP_INTERVAL;
    }
    return image->next_sweep;
}

void image_flush(struct image *image)
{
    if (!image->has_changes) {
        return;
    }
    image->has_changes = false;
    pthread_mutex_lock(&image->lock);
    for (struct subscription *each = image->subscriptions; each != NULL; each = each->next) {
        const size_t waiting = change_queue_count(&each->changes);
        metric_set(each->changes.depth, (int64_t)waiting);
        if (each->wants_ring && waiting > 0) {
            each->wants_ring = false;
            /* Outside the lock, or the reader would wake only to wait for it. */
            pthread_mutex_unlock(&image->lock);
            doorbell_ring(each->doorbell);
            pthread_mutex_lock(&image->lock);
        }
    }
    pthread_mutex_unlock(&image->lock);
}

struct subscription *image_subscribe(struct image *image, const char *part, size_t depth,
                                     int doorbell)
{
    struct subscription *subscription = memory_allocate(1, sizeof *subscription);
    subscription->image = image;
    subscription->doorbell = doorbell;
    subscription->wants_ring = true;
    change_queue_init(&subscription->changes, depth, image->capacity, image->metrics, part);
    pthread_mutex_lock(&image->lock);
    subscription->next = image->subscriptions;
    image->subscriptions = subscription;
    pthread_mutex_unlock(&image->lock);
    return subscription;
}

size_t subscription_take(struct subscription *subscription, monotime_t now, struct sample *out,
                         size_t capacity)
{
    struct image *image = subscription->image;
    struct change_queue *changes = &subscription->changes;
    size_t count = 0;
    pthread_mutex_lock(&image->lock);
    while (count < capacity && change_queue_pop(changes, image->samples, now, &out[count])) {
        judge_timeout(&out[count++], now);
    }
    subscription->wants_ring = count < capacity;
    metric_set(changes->depth, (int64_t)change_queue_count(changes));
    pthread_mutex_unlock(&image->lock);
    return count;
}

void subscription_pause(struct subscription *subscription)
{
    pthread_mutex_lock(&subscription->image->lock);
    subscription->paused = true;
    change_queue_clear(&subscription->changes);
    pthread_mutex_unlock(&subscription->image->lock);
}

void subscription_start_over(struct subscription *subscription)
{
    struct image *image = subscription->image;
    pthread_mutex_lock(&image->lock);
    subscription->paused = false;
    change_queue_clear(&subscription->changes);
    for (point_id point = 0; point < image->size; point++) {
        if (image->samples[point].quality != QUALITY_NONE) {
            change_queue_push(&subscription->changes, &image->samples[point]);
        }
    }
    pthread_mutex_unlock(&image->lock);
    doorbell_ring(subscription->doorbell);
}
