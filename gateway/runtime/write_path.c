#include "gateway/runtime/write_path.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "gateway/runtime/confirmed_writes.h"
#include "gateway/runtime/frame_writes.h"
#include "gateway/runtime/write_value.h"

struct write_path {
    struct write_rules rules;
    struct frame_writes *frames;
    struct confirmed_writes *confirmed;
    struct metric *results[REQUEST_ERROR_COUNT];
    struct point_write checked[WRITE_MAX_ITEMS];
};

/* A request is answered when the last of its parts has ended, with the first error among them. */
static void end_part(void *context, struct request *request, size_t item,
                     const struct outcome *outcome)
{
    const struct write_path *path = context;
    if (outcome->error != REQUEST_OK && request->outcome.error == REQUEST_OK) {
        request->outcome = *outcome;
        request->failed_item = item;
    }
    if (--request->open_parts == 0) {
        metric_add(path->results[request->outcome.error], 1);
        request_answer(request);
    }
}

struct write_path *write_path_create(const struct service_context *context,
                                     const struct service *const owners[OWNER_COUNT])
{
    struct write_path *path = memory_allocate(1, sizeof *path);
    path->rules.image = context->image;
    for (size_t owner = 0; owner < OWNER_COUNT; owner++) {
        path->rules.owners[owner] = owners[owner];
    }
    path->frames = frame_writes_create(&path->rules, context);
    path->confirmed = confirmed_writes_create(&path->rules, context, end_part, path);
    for (enum request_error error = 0; error < REQUEST_ERROR_COUNT; error++) {
        char labels[64];
        text_format(labels, sizeof labels, "result=\"%s\"", request_error_name(error));
        path->results[error] = metrics_counter(context->metrics, "xdigate_writes_total", labels,
                                               "Write requests that reached the write path.");
    }
    return path;
}

void write_path_destroy(struct write_path *path)
{
    confirmed_writes_destroy(path->confirmed);
    frame_writes_destroy(path->frames);
    free(path);
}

/* Permission goes before value, and value before the state of the bus, across all items: a request
 * that can never work must not look like one to try again. */
static bool check_all(struct write_path *path, struct request *request, monotime_t now)
{
    const struct write_rules *rules = &path->rules;
    const struct catalog *catalog = image_catalog(rules->image);
    struct outcome *outcome = &request->outcome;
    size_t *at = &request->failed_item;
    size_t to_confirm = 0;
    if (request->item_count > WRITE_MAX_ITEMS) {
        return outcome_fail(outcome, REQUEST_BAD_VALUE, "too many values in one write");
    }
    for (*at = 0; *at < request->item_count; ++*at) {
        if (write_rules_permit(rules, request->items[*at].point, request->requester, outcome) ==
            NULL) {
            return false;
        }
    }
    for (*at = 0; *at < request->item_count; ++*at) {
        const struct write_item *item = &request->items[*at];
        if (!write_value_convert(catalog_get(catalog, item->point),
                                 image_resolution(rules->image, item->point), item,
                                 &path->checked[*at], outcome)) {
            return false;
        }
    }
    for (*at = 0; *at < request->item_count; ++*at) {
        const struct point *point = catalog_get(catalog, request->items[*at].point);
        if (!write_rules_allow(rules, point, &path->checked[*at], now, outcome)) {
            return false;
        }
        to_confirm += point->confirms_writes ? 1 : 0;
    }
    *at = 0;
    return to_confirm <= confirmed_writes_room(path->confirmed) ||
           outcome_fail(outcome, REQUEST_BUSY, "too many writes are waiting for devices");
}

void write_path_request(struct write_path *path, struct request *request, monotime_t now)
{
    const size_t count = check_all(path, request, now) ? request->item_count : 0;
    request->open_parts = 1;
    for (size_t i = 0; i < count && request->outcome.error == REQUEST_OK; i++) {
        const struct point_write *write = &path->checked[i];
        const struct point *point = catalog_get(image_catalog(path->rules.image), write->point);
        if (point->confirms_writes) {
            request->open_parts++;
            confirmed_writes_take(path->confirmed, point, write, request, i, now);
        } else if (!frame_writes_take(path->frames, point, write, request, now)) {
            request->failed_item = i;
        }
    }
    end_part(path, request, 0, &(struct outcome){.error = REQUEST_OK});
}

monotime_t write_path_poll(struct write_path *path, monotime_t now)
{
    const monotime_t frames = frame_writes_poll(path->frames, now);
    return monotime_earlier(frames, confirmed_writes_poll(path->confirmed, now));
}

void write_path_review(struct write_path *path, monotime_t now)
{
    frame_writes_review(path->frames, now);
}

void write_path_stop(struct write_path *path, monotime_t now)
{
    frame_writes_drop_all(path->frames, now);
}
