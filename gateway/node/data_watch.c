#include "gateway/node/data_watch.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"

static const struct device_error data_lost = {0x8100, ERROR_REGISTER_MANUFACTURER, {0x06}};

struct data_watch {
    const struct service_context *context;
    struct emcy_producer *emergencies;
    monotime_t waiting_since; /* for the points that were never received */
    monotime_t next_survey;
    size_t lost_count;
    bool is_lost[]; /* by point */
};

struct data_watch *data_watch_create(const struct service_context *context,
                                     struct emcy_producer *emergencies, monotime_t now)
{
    struct data_watch *watch =
        memory_allocate(1, sizeof *watch + image_capacity(context->image) * sizeof(bool));
    watch->context = context;
    watch->emergencies = emergencies;
    data_watch_reload(watch, now);
    return watch;
}

void data_watch_destroy(struct data_watch *watch)
{
    free(watch);
}

void data_watch_reload(struct data_watch *watch, monotime_t now)
{
    watch->waiting_since = now;
    watch->next_survey = now;
}

static const struct point *required_point(const struct data_watch *watch, point_id id)
{
    const struct point *point = catalog_get(image_catalog(watch->context->image), id);
    return point != NULL && point->required ? point : NULL;
}

static void set_lost(struct data_watch *watch, point_id id, bool is_lost)
{
    if (watch->is_lost[id] == is_lost) {
        return;
    }
    watch->is_lost[id] = is_lost;
    if (is_lost && watch->lost_count++ == 0) {
        struct event event = {.type = "data_lost", .level = LOG_LEVEL_WARNING};
        text_format(event.point, sizeof event.point, "%s", required_point(watch, id)->name);
        emcy_raise(watch->emergencies, data_lost);
        events_report(watch->context->events, event,
                      "data lost: nothing arrives for the required point %s", event.point);
    } else if (!is_lost && --watch->lost_count == 0) {
        emcy_clear(watch->emergencies, data_lost);
        events_report(watch->context->events,
                      (struct event){.type = "data_restored", .level = LOG_LEVEL_INFO},
                      "no required point is missing any more");
    }
}

void data_watch_point_changed(struct data_watch *watch, const struct sample *sample)
{
    if (sample->quality == QUALITY_STALE) {
        set_lost(watch, sample->point, required_point(watch, sample->point) != NULL);
    } else if (sample->quality != QUALITY_NONE) {
        set_lost(watch, sample->point, false);
    }
}

/* Returns when the point becomes overdue, if it has yet to come. */
static monotime_t survey(struct data_watch *watch, point_id id, monotime_t now)
{
    const struct point *point = required_point(watch, id);
    if (point == NULL) {
        set_lost(watch, id, false);
        return MONOTIME_NEVER;
    }
    const enum quality quality = image_read(watch->context->image, id, now).quality;
    const monotime_t overdue_at = monotime_after(watch->waiting_since, point->timeout);
    if (quality == QUALITY_NONE && now < overdue_at) {
        return overdue_at;
    }
    set_lost(watch, id, quality == QUALITY_NONE || quality == QUALITY_STALE);
    return MONOTIME_NEVER;
}

monotime_t data_watch_poll(struct data_watch *watch, monotime_t now)
{
    if (now >= watch->next_survey) {
        const size_t capacity = image_capacity(watch->context->image);
        watch->next_survey = MONOTIME_NEVER;
        for (point_id id = 0; id < capacity; id++) {
            watch->next_survey = monotime_earlier(watch->next_survey, survey(watch, id, now));
        }
    }
    return watch->next_survey;
}
