#include "adapters/mqtt/history_recorder.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "adapters/mqtt/point_feed.h"
#include "adapters/store/history_store.h"
#include "gateway/base/clock.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/thread.h"
#include "gateway/config/config_slot.h"
#include "gateway/config/mqtt/mqtt_config.h"

/* A steady value is stored this often, so that it can be told from a gateway that was off. */
#define REFRESH SECONDS(60)
/* Changes wait this long for company, which spares a wake-up for each frame. */
#define GATHERING_TIME MILLISECONDS(20)
#define BEAT_INTERVAL SECONDS(10)
#define PULSE_PATIENCE SECONDS(300)

enum { QUEUED_CHANGES = 8192 /* they wait here during a commit */ };

/* Who may touch the batch: the sender when it is ready, and the recorder when it is wanted. */
enum batch_state { BATCH_UNWANTED, BATCH_WANTED, BATCH_WANTED_AFTER_DELIVERY, BATCH_READY };

struct history_recorder {
    pthread_t thread;
    struct events *events;
    struct pulse *pulse;
    struct history_store *store;
    struct point_feed *feed;
    uint64_t event_cursor;
    struct metric *lost_events;
    int changes_doorbell;
    int orders_doorbell;
    int senders_doorbell;

    struct config_slot reloaded;
    _Atomic bool is_stopping;
    _Atomic enum batch_state batch_state;
    _Atomic size_t batch_bytes;
    struct buffer batch;
};

/* True when it has caught up. */
static bool record(struct history_recorder *recorder, monotime_t now)
{
    struct history_store *store = recorder->store;
    struct event event;
    struct feed_item item;
    while (history_store_has_room(store)) {
        const uint64_t last = recorder->event_cursor;
        if (events_next(recorder->events, &recorder->event_cursor, &event)) {
            metric_add(recorder->lost_events, (int64_t)(event.sequence - last - 1));
            history_store_add_event(store, &event, now);
        } else if (point_feed_next(recorder->feed, now, &item)) {
            history_store_add_sample(store, item.point->name, &item.sample, item.text, now);
        } else {
            return true;
        }
    }
    return false;
}

static void serve_batch(struct history_recorder *recorder, monotime_t now)
{
    if (recorder->batch_state == BATCH_WANTED_AFTER_DELIVERY) {
        history_store_acknowledge(recorder->store, now);
        recorder->batch_state = BATCH_WANTED;
    }
    if (recorder->batch_state == BATCH_WANTED &&
        history_store_offer(recorder->store, recorder->batch_bytes, &recorder->batch, now)) {
        recorder->batch_state = BATCH_READY;
        doorbell_ring(recorder->senders_doorbell);
    }
}

/* Returns when it next needs to run, unless a doorbell rings. */
static monotime_t work(struct history_recorder *recorder, monotime_t now)
{
    const struct config *config = config_slot_take(&recorder->reloaded);
    if (config != NULL) {
        point_feed_reload(recorder->feed, config, now);
        config_release(config);
    }
    const bool has_caught_up = record(recorder, now);
    (void)history_store_poll(recorder->store, now);
    serve_batch(recorder, now);
    const monotime_t deadline = history_store_poll(recorder->store, now);
    if (has_caught_up) {
        return monotime_earlier(deadline, point_feed_deadline(recorder->feed));
    }
    return history_store_has_room(recorder->store) ? now : deadline;
}

static void *run(void *context)
{
    struct history_recorder *recorder = context;
    bool is_gathering = false;
    while (!recorder->is_stopping) {
        monotime_t now = clock_monotonic();
        pulse_beat(recorder->pulse, now);
        const monotime_t deadline = monotime_earlier(
            work(recorder, now), now + (is_gathering ? GATHERING_TIME : BEAT_INTERVAL));
        struct pollfd waits[] = {{.fd = recorder->orders_doorbell, .events = POLLIN},
                                 {.fd = recorder->changes_doorbell, .events = POLLIN}};
        (void)poll(waits, is_gathering ? 1 : 2, clock_timeout_ms(deadline, clock_monotonic()));
        is_gathering = waits[1].revents != 0;
        doorbell_clear(recorder->orders_doorbell);
        doorbell_clear(recorder->changes_doorbell);
    }
    const monotime_t now = clock_monotonic();
    (void)work(recorder, now);
    point_feed_finish(recorder->feed);
    (void)record(recorder, now);
    return NULL;
}

static void destroy(struct history_recorder *recorder)
{
    history_store_destroy(recorder->store, clock_monotonic());
    point_feed_destroy(recorder->feed);
    config_release(config_slot_take(&recorder->reloaded));
    close(recorder->changes_doorbell);
    close(recorder->orders_doorbell);
    free(recorder->batch.text);
    free(recorder);
}

struct history_recorder *history_recorder_start(const struct config *config,
                                                struct exchange *exchange, int doorbell)
{
    const struct history_config *history = config->mqtt->history;
    const struct feed_settings settings = {.part = "history",
                                           .depth = QUEUED_CHANGES,
                                           .min_interval = history->min_interval,
                                           .refresh = REFRESH};
    struct history_recorder *recorder = memory_allocate(1, sizeof *recorder);
    recorder->events = exchange->events;
    recorder->pulse =
        liveness_watch(&exchange->liveness, "history", PULSE_PATIENCE, clock_monotonic());
    recorder->changes_doorbell = doorbell_create();
    recorder->orders_doorbell = doorbell_create();
    recorder->senders_doorbell = doorbell;
    recorder->store = history_store_create(config->node.state_dir, history->max_bytes,
                                           exchange->events, exchange->metrics);
    recorder->feed = point_feed_create(settings, config, exchange->image, exchange->metrics,
                                       recorder->changes_doorbell);
    recorder->lost_events = metrics_loss(exchange->metrics, "history", "event_overwritten");
    recorder->batch = buffer_growing();
    point_feed_start_over(recorder->feed);
    events_listen(exchange->events, recorder->changes_doorbell);
    if (!thread_start(&recorder->thread, "history", run, recorder)) {
        destroy(recorder);
        return NULL;
    }
    return recorder;
}

void history_recorder_reload(struct history_recorder *recorder, const struct config *config)
{
    config_slot_put(&recorder->reloaded, config);
    doorbell_ring(recorder->orders_doorbell);
}

void history_recorder_stop(struct history_recorder *recorder)
{
    recorder->is_stopping = true;
    doorbell_ring(recorder->orders_doorbell);
    pthread_join(recorder->thread, NULL);
    destroy(recorder);
}

void history_recorder_ask(struct history_recorder *recorder, size_t most_bytes, bool has_last)
{
    const enum batch_state state = recorder->batch_state;
    recorder->batch_bytes = most_bytes;
    if (state == BATCH_UNWANTED || state == BATCH_READY) {
        recorder->batch_state = has_last ? BATCH_WANTED_AFTER_DELIVERY : BATCH_WANTED;
        doorbell_ring(recorder->orders_doorbell);
    }
}

const struct buffer *history_recorder_batch(struct history_recorder *recorder)
{
    return recorder->batch_state == BATCH_READY ? &recorder->batch : NULL;
}
