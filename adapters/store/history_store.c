#include "adapters/store/history_store.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "adapters/store/history_db.h"
#include "adapters/store/state_files.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "gateway/image/image_json.h"

/* It leaves the disk a fifth of the second that a power cut may cost. */
#define COMMIT_DELAY MILLISECONDS(800)
#define RETRY_DELAY SECONDS(2)
#define OVERFLOW_REPORT_INTERVAL SECONDS(3600)

enum { MOST_WAITING_SAMPLES = 20000, MOST_WAITING_EVENTS = 1024, EVENT_JSON_SIZE = 4096 };

struct history_store {
    const char *folder;
    const char *path;
    int64_t max_bytes;
    struct arena *names;
    struct events *events;
    struct history_db *db; /* NULL while it cannot be opened */
    bool is_failing;
    monotime_t next_commit;

    struct arena *texts; /* of what waits */
    struct history_sample *samples;
    size_t sample_count;
    const char *event_texts[MOST_WAITING_EVENTS];
    size_t event_count;

    struct history_position acknowledged;
    struct history_position offered;
    struct history_position backlog;

    struct history_position unreported; /* dropped at the size limit */
    monotime_t next_overflow_report;
    struct metric *backlog_gauge;
    struct metric *failing_gauge;
    struct metric *dropped_samples;
    struct metric *dropped_events;
    struct metric *damaged;
};

struct history_store *history_store_create(const char *folder, int64_t max_bytes,
                                           struct events *events, struct metrics *metrics)
{
    struct history_store *store = memory_allocate(1, sizeof *store);
    store->names = arena_create();
    store->folder = arena_format(store->names, "%s", folder);
    store->path = arena_format(store->names, "%s/history.db", folder);
    store->max_bytes = max_bytes;
    store->events = events;
    store->texts = arena_create();
    store->samples = memory_allocate(MOST_WAITING_SAMPLES, sizeof *store->samples);
    store->backlog_gauge = metrics_gauge(metrics, "xdigate_history_backlog", "",
                                         "Stored samples that the broker has not acknowledged.");
    store->failing_gauge = metrics_gauge(metrics, "xdigate_history_failing", "",
                                         "Whether the history cannot be written at present.");
    store->dropped_samples = metrics_loss(metrics, "history", "max_size");
    store->dropped_events = metrics_loss(metrics, "history", "max_size_event");
    store->damaged = metrics_loss(metrics, "history", "damaged");
    return store;
}

static void set_backlog(struct history_store *store, struct history_position backlog)
{
    store->backlog = backlog;
    metric_set(store->backlog_gauge, backlog.sample);
}

static bool count_backlog(struct history_store *store, struct history_error *error)
{
    struct history_position backlog;
    if (!history_db_count(store->db, store->acknowledged, &backlog, error)) {
        return false;
    }
    set_backlog(store, backlog);
    return true;
}

/* The numbers that a damaged file had reached are not known, and a receiver drops a number that
 * it has seen. The microseconds since 1970 are safely beyond them. */
static struct history_position numbers_used(const struct history_store *store)
{
    char aside[PATH_MAX];
    text_format(aside, sizeof aside, "%s.damaged-1", store->path);
    const int64_t least = access(aside, F_OK) == 0 ? clock_wall() : 0;
    const struct history_position known = store->offered;
    return (struct history_position){known.sample > least ? known.sample : least,
                                     known.event > least ? known.event : least};
}

static bool open_db(struct history_store *store, struct history_error *error)
{
    if (store->db != NULL) {
        return true;
    }
    if (!state_folder_create(store->folder)) {
        *error = (struct history_error){0};
        text_format(error->cause, sizeof error->cause, "%s", strerror(errno));
        return false;
    }
    store->db = history_db_open(store->path, store->max_bytes, numbers_used(store), error);
    return store->db != NULL && count_backlog(store, error);
}

static bool set_aside(struct history_store *store, const char *cause)
{
    if (!state_file_set_aside(store->path, cause)) {
        return false;
    }
    char journal[PATH_MAX];
    text_format(journal, sizeof journal, "%s-journal", store->path);
    (void)unlink(journal);
    metric_add(store->damaged, store->backlog.sample);
    set_backlog(store, (struct history_position){0});
    events_report(
        store->events, (struct event){.type = "history_damaged", .level = LOG_LEVEL_ERROR},
        "the history was damaged (%s); the file is kept aside, and a new one begun", cause);
    return true;
}

static void set_failing(struct history_store *store, bool is_failing)
{
    store->is_failing = is_failing;
    metric_set(store->failing_gauge, is_failing);
}

static void fail(struct history_store *store, const struct history_error *error, monotime_t now)
{
    history_db_close(store->db);
    store->db = NULL;
    if (error->is_damage && set_aside(store, error->cause) && !store->is_failing) {
        store->next_commit = now + COMMIT_DELAY;
        return;
    }
    store->next_commit = now + RETRY_DELAY;
    if (!store->is_failing) {
        set_failing(store, true);
        events_report(store->events,
                      (struct event){.type = "history_failed", .level = LOG_LEVEL_ERROR},
                      "the history in %s cannot be written: %s; live data goes on", store->path,
                      error->cause);
    }
}

static void note_overflow(struct history_store *store, struct history_position dropped,
                          monotime_t now)
{
    struct history_position *unreported = &store->unreported;
    metric_add(store->dropped_samples, dropped.sample);
    metric_add(store->dropped_events, dropped.event);
    unreported->sample += dropped.sample;
    unreported->event += dropped.event;
    if (unreported->sample + unreported->event > 0 && now >= store->next_overflow_report) {
        events_report(store->events,
                      (struct event){.type = "history_overflow", .level = LOG_LEVEL_WARNING},
                      "the history has reached max_size; the oldest %lld samples and %lld events "
                      "were dropped",
                      (long long)unreported->sample, (long long)unreported->event);
        *unreported = (struct history_position){0};
        store->next_overflow_report = now + OVERFLOW_REPORT_INTERVAL;
    }
}

static void commit(struct history_store *store, monotime_t now)
{
    const struct history_changes changes = {.samples = store->samples,
                                            .sample_count = store->sample_count,
                                            .events = store->event_texts,
                                            .event_count = store->event_count,
                                            .delivered = store->acknowledged};
    struct history_position dropped;
    struct history_error error;
    if (!open_db(store, &error) || !history_db_commit(store->db, &changes, &dropped, &error)) {
        fail(store, &error, now);
        /* What is stored can still be delivered, and that makes room. */
        if (!error.is_damage && open_db(store, &error)) {
            history_db_free_space(store->db, store->acknowledged);
        }
        return;
    }
    store->sample_count = store->event_count = 0;
    arena_destroy(store->texts);
    store->texts = arena_create();
    store->next_commit = MONOTIME_NEVER;
    note_overflow(store, dropped, now);
    if (!count_backlog(store, &error)) {
        fail(store, &error, now);
    } else if (store->is_failing) {
        set_failing(store, false);
        events_report(store->events,
                      (struct event){.type = "history_resumed", .level = LOG_LEVEL_INFO},
                      "the history is being written again");
    }
}

void history_store_destroy(struct history_store *store, monotime_t now)
{
    if (store->next_commit != MONOTIME_NEVER) {
        commit(store, now);
    }
    if (store->sample_count > 0) {
        log_error("history", "%zu samples could not be stored, and are lost", store->sample_count);
    }
    history_db_close(store->db);
    arena_destroy(store->texts);
    arena_destroy(store->names);
    free(store->samples);
    free(store);
}

bool history_store_has_room(const struct history_store *store)
{
    return store->sample_count < MOST_WAITING_SAMPLES && store->event_count < MOST_WAITING_EVENTS;
}

static void plan_commit(struct history_store *store, monotime_t now)
{
    if (!store->is_failing) {
        const monotime_t due = history_store_has_room(store) ? now + COMMIT_DELAY : now;
        store->next_commit = monotime_earlier(store->next_commit, due);
    }
}

void history_store_add_sample(struct history_store *store, const char *point,
                              const struct sample *sample, const char *text, monotime_t now)
{
    struct history_sample *row = &store->samples[store->sample_count++];
    row->point = arena_copy_text(store->texts, point, strlen(point));
    row->text = text[0] != '\0' ? arena_copy_text(store->texts, text, strlen(text)) : "";
    row->sample = *sample;
    /* A removed point has no time of arrival. */
    row->sample.stamp = sample->quality == QUALITY_NONE ? clock_wall() : sample->stamp;
    plan_commit(store, now);
}

void history_store_add_event(struct history_store *store, const struct event *event, monotime_t now)
{
    char memory[EVENT_JSON_SIZE];
    struct buffer members = buffer_over(memory, sizeof memory);
    json_put_event(&members, event);
    store->event_texts[store->event_count++] =
        arena_copy_text(store->texts, members.text, members.length);
    plan_commit(store, now);
}

monotime_t history_store_poll(struct history_store *store, monotime_t now)
{
    if (now >= store->next_commit) {
        commit(store, now);
    }
    return store->next_commit;
}

bool history_store_offer(struct history_store *store, size_t most_bytes, struct buffer *out,
                         monotime_t now)
{
    if (store->db == NULL || store->backlog.sample + store->backlog.event == 0) {
        return false;
    }
    struct history_position end = store->acknowledged;
    struct history_error error;
    buffer_truncate(out, 0);
    if (!history_db_read(store->db, &end, most_bytes, out, &error)) {
        fail(store, &error, now);
        return false;
    }
    store->offered = end;
    return true;
}

void history_store_acknowledge(struct history_store *store, monotime_t now)
{
    struct history_error error;
    store->acknowledged = store->offered;
    plan_commit(store, now);
    if (store->db != NULL && !count_backlog(store, &error)) {
        fail(store, &error, now);
    }
}
