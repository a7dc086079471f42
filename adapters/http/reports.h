/* The bodies of the HTTP routes. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct report_source {
    const struct config *config;
    struct exchange *exchange;
    monotime_t started_at;
    monotime_t now;
};

/* Whether every thread turns. A lost broker or bus does not count: a restart would not mend it. */
bool report_is_healthy(const struct report_source *source);

void report_health(const struct report_source *source, struct buffer *out);
void report_metrics(const struct report_source *source, struct buffer *out);
void report_nodes(const struct report_source *source, struct buffer *out);

/* The kept events whose sequence number is above `after`. */
void report_events(const struct report_source *source, uint64_t after, struct buffer *out);

/* The points that match `pattern`. The directory's are left out until they are received or named
 * in the configuration, unless `all` is set. */
void report_points(const struct report_source *source, const char *pattern, bool all,
                   struct buffer *out);
