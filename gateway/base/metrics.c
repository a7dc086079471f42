#include "gateway/base/metrics.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"

struct metrics {
    pthread_mutex_t lock; /* for those who add; readers follow the atomic links */
    struct arena *arena;
    struct metric *_Atomic first;
};

struct metrics *metrics_create(void)
{
    struct metrics *metrics = memory_allocate(1, sizeof *metrics);
    pthread_mutex_init(&metrics->lock, NULL);
    metrics->arena = arena_create();
    return metrics;
}

void metrics_destroy(struct metrics *metrics)
{
    if (metrics == NULL) {
        return;
    }
    arena_destroy(metrics->arena);
    pthread_mutex_destroy(&metrics->lock);
    free(metrics);
}

static int compare(const struct metric *metric, const char *name, const char *labels)
{
    const int order = strcmp(metric->name, name);
    return order != 0 ? order : strcmp(metric->labels, labels);
}

static struct metric *find_or_add(struct metrics *metrics, const char *name, const char *labels,
                                  const char *help, bool is_counter)
{
    pthread_mutex_lock(&metrics->lock);
    struct metric *_Atomic *link = &metrics->first;
    struct metric *metric = *link;
    while (metric != NULL && compare(metric, name, labels) < 0) {
        link = &metric->next;
        metric = *link;
    }
    if (metric == NULL || compare(metric, name, labels) != 0) {
        metric = arena_allocate(metrics->arena, 1, sizeof *metric);
        metric->name = name;
        metric->labels = arena_copy_text(metrics->arena, labels, strlen(labels));
        metric->help = help;
        metric->is_counter = is_counter;
        metric->next = *link;
        *link = metric;
    }
    pthread_mutex_unlock(&metrics->lock);
    return metric;
}

struct metric *metrics_counter(struct metrics *metrics, const char *name, const char *labels,
                               const char *help)
{
    return find_or_add(metrics, name, labels, help, true);
}

struct metric *metrics_gauge(struct metrics *metrics, const char *name, const char *labels,
                             const char *help)
{
    return find_or_add(metrics, name, labels, help, false);
}

struct metric *metrics_loss(struct metrics *metrics, const char *part, const char *cause)
{
    char labels[128];
    text_format(labels, sizeof labels, "part=\"%s\",cause=\"%s\"", part, cause);
    return metrics_counter(metrics, "xdigate_lost_total", labels,
                           "Frames, samples and messages that were dropped, by part and cause.");
}

struct metric *metrics_queue_depth(struct metrics *metrics, const char *queue)
{
    char labels[128];
    text_format(labels, sizeof labels, "queue=\"%s\"", queue);
    return metrics_gauge(metrics, "xdigate_queue_depth", labels, "Items waiting in a queue.");
}

const struct metric *metrics_first(struct metrics *metrics)
{
    return metrics->first;
}
