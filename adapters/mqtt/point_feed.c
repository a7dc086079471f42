#include "adapters/mqtt/point_feed.h"

#include <math.h>
#include <stdlib.h>

#include "gateway/config/mqtt/mqtt_config.h"

/* Points that fall due close together share one pass over the table. */
#define REFRESH_GRID MILLISECONDS(500)
#define HOLD_GRID MILLISECONDS(10)
/* How long changes that keep coming may put off that pass. */
#define PASS_PATIENCE MILLISECONDS(500)
/* A change inside the deadband is told after this long, where no refresh would tell it. */
#define SETTLING_TIME SECONDS(10)

enum { TAKEN_AT_ONCE = 64 };

/* What the reader was last told about a point. */
struct told {
    union number number;
    const char *unit;
    int64_t resolution_digits;
    monotime_t received_at;
    monotime_t told_at;
    monotime_t due; /* when the present sample is to be told */
    int16_t resolution_exponent;
    uint8_t quality;
    bool is_listed;
    bool is_behind; /* a change was held back */
};

struct point_feed {
    struct feed_settings settings;
    const struct config *config;
    const struct config *previous; /* it names the points that the last reload withdrew */
    struct image *image;
    struct subscription *subscription;
    struct metric *superseded;
    bool is_paused;
    bool is_finishing;

    struct sample taken[TAKEN_AT_ONCE];
    size_t taken_count;
    size_t taken_position;

    struct told *told; /* by point */
    point_id *listed;  /* the points that have an entry */
    size_t listed_count;
    monotime_t next_pass;
    size_t pass_left;   /* the listed points that the pass under way has yet to visit */
    bool is_pass_first; /* an overdue pass and the changes take turns */
};

const struct point *point_if_selected(const struct config *config, point_id id)
{
    const struct point *point = catalog_get(config->catalog, id);
    return point != NULL && config->mqtt->is_selected[id] ? point : NULL;
}

struct point_feed *point_feed_create(struct feed_settings settings, const struct config *config,
                                     struct image *image, struct metrics *metrics, int doorbell)
{
    struct point_feed *feed = memory_allocate(1, sizeof *feed);
    feed->settings = settings;
    feed->config = config_retain(config);
    feed->previous = config_retain(config);
    feed->image = image;
    feed->subscription = image_subscribe(image, settings.part, settings.depth, doorbell);
    feed->superseded = metrics_loss(metrics, settings.part, "superseded");
    feed->told = memory_allocate(image_capacity(image), sizeof *feed->told);
    feed->listed = memory_allocate(image_capacity(image), sizeof *feed->listed);
    point_feed_pause(feed);
    return feed;
}

void point_feed_destroy(struct point_feed *feed)
{
    subscription_pause(feed->subscription);
    config_release(feed->config);
    config_release(feed->previous);
    free(feed->told);
    free(feed->listed);
    free(feed);
}

void point_feed_pause(struct point_feed *feed)
{
    subscription_pause(feed->subscription);
    feed->is_paused = true;
    while (feed->listed_count > 0) {
        feed->told[feed->listed[--feed->listed_count]] = (struct told){0};
    }
    feed->taken_count = feed->taken_position = feed->pass_left = 0;
    feed->next_pass = MONOTIME_NEVER;
}

void point_feed_start_over(struct point_feed *feed)
{
    point_feed_pause(feed);
    feed->is_paused = false;
    subscription_start_over(feed->subscription);
}

static struct told *entry_of(struct point_feed *feed, point_id id)
{
    struct told *told = &feed->told[id];
    if (!told->is_listed) {
        *told = (struct told){.is_listed = true, .due = MONOTIME_NEVER};
        feed->listed[feed->listed_count++] = id;
    }
    return told;
}

static void bring_forward(struct point_feed *feed, struct told *told, monotime_t due)
{
    told->due = monotime_earlier(told->due, due);
    feed->next_pass = monotime_earlier(feed->next_pass, due);
}

void point_feed_reload(struct point_feed *feed, const struct config *config, monotime_t now)
{
    config_release(feed->previous);
    feed->previous = feed->config;
    feed->config = config_retain(config);
    for (point_id id = 0; !feed->is_paused && id < catalog_size(config->catalog); id++) {
        /* This also catches a new point whose first change came before the configuration did. */
        const bool is_told = feed->told[id].quality != QUALITY_NONE;
        const bool is_wanted = point_if_selected(config, id) != NULL &&
                               image_read(feed->image, id, now).quality != QUALITY_NONE;
        if (is_told || is_wanted) {
            bring_forward(feed, entry_of(feed, id), now);
        }
    }
}

void point_feed_finish(struct point_feed *feed)
{
    feed->is_finishing = true;
    for (size_t i = 0; i < feed->listed_count; i++) {
        const struct point *point = catalog_get(feed->config->catalog, feed->listed[i]);
        struct told *told = &feed->told[feed->listed[i]];
        if (told->is_behind ||
            (quality_is_fresh(told->quality) && point != NULL && !point_is_lasting(point))) {
            bring_forward(feed, told, 0);
        }
    }
}

static monotime_t interval_of(const struct point_feed *feed, const struct point *point)
{
    const monotime_t least = feed->settings.min_interval;
    return point->min_interval > least ? point->min_interval : least;
}

/* The end of the point's minimum interval. */
static monotime_t allowed_at(const struct point_feed *feed, const struct point *point,
                             const struct told *told)
{
    return told->told_at + interval_of(feed, point);
}

static void schedule(struct point_feed *feed, const struct point *point, struct told *told,
                     monotime_t wanted)
{
    const monotime_t allowed = allowed_at(feed, point, told);
    const monotime_t due = wanted > allowed ? wanted : allowed;
    bring_forward(feed, told, (due + HOLD_GRID - 1) / HOLD_GRID * HOLD_GRID);
}

static void note_as_told(struct point_feed *feed, const struct feed_item *item, monotime_t now)
{
    const struct sample *sample = &item->sample;
    struct told *told = entry_of(feed, sample->point);
    *told = (struct told){.number = sample->number,
                          .unit = sample->unit,
                          .resolution_digits = sample->resolution.digits,
                          .resolution_exponent = (int16_t)sample->resolution.exponent,
                          .received_at = sample->received_at,
                          .told_at = now,
                          .due = MONOTIME_NEVER,
                          .quality = item->is_withdrawn ? QUALITY_NONE : sample->quality,
                          .is_listed = true};
    if (!quality_is_fresh(told->quality) || point_is_lasting(item->point)) {
        return;
    }
    if (feed->is_finishing) {
        bring_forward(feed, told, 0);
    } else if (feed->settings.refresh != MONOTIME_NEVER) {
        /* Early enough that a late wake-up does not break the promise. */
        const monotime_t due = now + feed->settings.refresh - REFRESH_GRID / 2;
        schedule(feed, item->point, told, due / REFRESH_GRID * REFRESH_GRID);
    }
}

static void read_present(struct point_feed *feed, point_id id, monotime_t now,
                         struct feed_item *out)
{
    out->sample = image_read_text(feed->image, id, now, out->text);
}

void point_feed_read(struct point_feed *feed, point_id id, monotime_t now, struct feed_item *out)
{
    out->point = catalog_get(feed->config->catalog, id);
    out->is_withdrawn = false;
    read_present(feed, id, now, out);
    note_as_told(feed, out, now);
}

static bool is_inside_deadband(const struct point *point, const struct told *told,
                               const struct sample *sample)
{
    if (point->deadband.digits == 0 || sample->type == TYPE_STRING || sample->type == TYPE_BOOL) {
        return false;
    }
    if (data_type_is_real(sample->type)) {
        return fabs(sample->number.real - told->number.real) < decimal_to_double(point->deadband);
    }
    int64_t steps = 0;
    if (__builtin_sub_overflow(sample->number.integer, told->number.integer, &steps) ||
        steps == INT64_MIN) {
        return false;
    }
    return decimal_compare(decimal_from_steps(llabs(steps), sample->resolution), point->deadband) <
           0;
}

static bool has_same_meaning(const struct told *told, const struct sample *sample)
{
    return told->quality == sample->quality && told->unit == sample->unit &&
           told->resolution_digits == sample->resolution.digits &&
           told->resolution_exponent == sample->resolution.exponent;
}

/* Whether a change is to be told now. If it is to be told later, that is arranged. */
static bool admit(struct point_feed *feed, const struct feed_item *item, monotime_t now)
{
    const struct sample *sample = &item->sample;
    struct told *told = entry_of(feed, sample->point);
    if (sample->received_at < told->received_at && sample->quality != QUALITY_NONE) {
        /* A read of the present sample has overtaken it. */
        metric_add(feed->superseded, 1);
        return false;
    }
    if (!has_same_meaning(told, sample)) {
        return true;
    }
    if (sample->type != TYPE_STRING && sample->number.integer == told->number.integer) {
        return false;
    }
    const bool is_small = is_inside_deadband(item->point, told, sample);
    if (feed->is_finishing || (!is_small && now >= allowed_at(feed, item->point, told))) {
        return true;
    }
    const monotime_t settling =
        feed->settings.refresh != MONOTIME_NEVER ? feed->settings.refresh : SETTLING_TIME;
    told->is_behind = true;
    schedule(feed, item->point, told, is_small ? told->told_at + settling : now);
    return false;
}

static bool next_change(struct point_feed *feed, monotime_t now, struct feed_item *out)
{
    for (;;) {
        if (feed->taken_position == feed->taken_count) {
            feed->taken_position = 0;
            feed->taken_count =
                subscription_take(feed->subscription, now, feed->taken, TAKEN_AT_ONCE);
            if (feed->taken_count == 0) {
                return false;
            }
        }
        out->sample = feed->taken[feed->taken_position++];
        out->point = point_if_selected(feed->config, out->sample.point);
        out->is_withdrawn = false;
        out->text[0] = '\0';
        if (out->point == NULL) {
            continue;
        }
        /* The change may have timed out here, while the reader had no room. */
        if (out->sample.type == TYPE_STRING ||
            (quality_is_fresh(out->sample.quality) && now >= out->sample.expires_at)) {
            read_present(feed, out->sample.point, now, out);
        }
        if (admit(feed, out, now)) {
            return true;
        }
    }
}

static bool read_due(struct point_feed *feed, point_id id, monotime_t now, struct feed_item *out)
{
    out->point = point_if_selected(feed->config, id);
    out->is_withdrawn = out->point == NULL;
    if (out->is_withdrawn) {
        out->point = catalog_get(feed->previous->catalog, id);
    }
    if (out->point == NULL) {
        return false;
    }
    read_present(feed, id, now, out);
    /* Nobody will say when this value ends, so it must not be left standing as good. */
    if (quality_is_fresh(out->sample.quality) &&
        (out->is_withdrawn || (feed->is_finishing && !point_is_lasting(out->point)))) {
        out->sample.quality = QUALITY_STALE;
    }
    return true;
}

static bool next_due(struct point_feed *feed, monotime_t now, struct feed_item *out)
{
    if (feed->pass_left == 0 && now >= feed->next_pass) {
        feed->pass_left = feed->listed_count;
        feed->next_pass = MONOTIME_NEVER;
    }
    while (feed->pass_left > 0) {
        const point_id id = feed->listed[--feed->pass_left];
        struct told *told = &feed->told[id];
        if (now < told->due) {
            feed->next_pass = monotime_earlier(feed->next_pass, told->due);
            continue;
        }
        told->due = MONOTIME_NEVER;
        if (read_due(feed, id, now, out)) {
            return true;
        }
    }
    return false;
}

bool point_feed_next(struct point_feed *feed, monotime_t now, struct feed_item *out)
{
    /* Changes go first, so that a due point seldom overtakes one; but on a link that is always
     * full they must not keep a value that was held back from ever leaving. */
    const bool is_overdue = feed->pass_left > 0 || now - PASS_PATIENCE >= feed->next_pass;
    feed->is_pass_first = is_overdue && !feed->is_finishing && !feed->is_pass_first;
    const bool found = (feed->is_pass_first && next_due(feed, now, out)) ||
                       next_change(feed, now, out) || next_due(feed, now, out);
    if (found) {
        note_as_told(feed, out, now);
    }
    return found;
}

monotime_t point_feed_deadline(const struct point_feed *feed)
{
    return feed->next_pass;
}
