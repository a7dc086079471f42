/* Named counters and gauges. Each part registers its own, and /metrics prints them all.
 * Every function is safe on any thread. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct metric {
    _Atomic int64_t value;
    const char *name;   /* whole, such as xdigate_can_frames_total */
    const char *labels; /* such as port="can1",cause="expired"; may be empty */
    const char *help;
    bool is_counter;
    struct metric *_Atomic next; /* metrics of one name follow each other */
};

struct metrics;

struct metrics *metrics_create(void);
void metrics_destroy(struct metrics *metrics);

/* Finds the metric of that name and labels, or allocates it. It lives as long as the registry.
 * `name` and `help` are string literals; `labels` is copied. */
struct metric *metrics_counter(struct metrics *metrics, const char *name, const char *labels,
                               const char *help);
struct metric *metrics_gauge(struct metrics *metrics, const char *name, const char *labels,
                             const char *help);

/* The counter xdigate_lost_total{part="...",cause="..."}. Whatever is dropped is counted here. */
struct metric *metrics_loss(struct metrics *metrics, const char *part, const char *cause);

/* The gauge xdigate_queue_depth{queue="..."}. */
struct metric *metrics_queue_depth(struct metrics *metrics, const char *queue);

/* The start of the list, or NULL. */
const struct metric *metrics_first(struct metrics *metrics);

static inline void metric_add(struct metric *metric, int64_t amount)
{
    atomic_fetch_add_explicit(&metric->value, amount, memory_order_relaxed);
}

static inline void metric_set(struct metric *metric, int64_t value)
{
    atomic_store_explicit(&metric->value, value, memory_order_relaxed);
}

static inline int64_t metric_get(const struct metric *metric)
{
    return atomic_load_explicit(&metric->value, memory_order_relaxed);
}
