#include "gateway/image/events.h"

#include <pthread.h>
#include <stdlib.h>

#include "gateway/base/clock.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

struct events {
    pthread_mutex_t lock;
    struct doorbells listeners;
    struct metric *reported;
    struct metric *overrun;
    _Atomic uint64_t last_sequence;
    struct event ring[EVENTS_KEPT];
};

struct events *events_create(struct metrics *metrics)
{
    struct events *events = memory_allocate(1, sizeof *events);
    pthread_mutex_init(&events->lock, NULL);
    events->reported = metrics_counter(metrics, "xdigate_events_total", "", "Events reported.");
    events->overrun = metrics_loss(metrics, "events", "overrun");
    return events;
}

void events_destroy(struct events *events)
{
    if (events != NULL) {
        pthread_mutex_destroy(&events->lock);
        free(events);
    }
}

void events_report(struct events *events, struct event event, const char *format, ...)
{
    char whole[LOG_MESSAGE_SIZE]; /* the log has room for more than an event */
    va_list arguments;
    va_start(arguments, format);
    text_format_list(whole, sizeof whole, format, arguments);
    va_end(arguments);
    text_format(event.message, sizeof event.message, "%s", whole);
    event.stamp = clock_wall();
    log_write(event.level, event.type, "%s", whole);
    metric_add(events->reported, 1);

    pthread_mutex_lock(&events->lock);
    event.sequence = ++events->last_sequence;
    events->ring[event.sequence % EVENTS_KEPT] = event;
    doorbells_ring(&events->listeners);
    pthread_mutex_unlock(&events->lock);
}

void events_listen(struct events *events, int doorbell)
{
    pthread_mutex_lock(&events->lock);
    doorbells_add(&events->listeners, doorbell);
    pthread_mutex_unlock(&events->lock);
}

bool events_next(struct events *events, uint64_t *cursor, struct event *out)
{
    if (*cursor >= events->last_sequence) {
        return false;
    }
    pthread_mutex_lock(&events->lock);
    const uint64_t behind = events->last_sequence - *cursor;
    const uint64_t missed = behind > EVENTS_KEPT ? behind - EVENTS_KEPT : 0;
    metric_add(events->overrun, *cursor > 0 ? (int64_t)missed : 0);
    *cursor += missed + 1;
    *out = events->ring[*cursor % EVENTS_KEPT];
    pthread_mutex_unlock(&events->lock);
    return true;
}
