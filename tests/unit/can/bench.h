/* A transport on a line of its own, in simulated time. */
#pragma once

#include "adapters/can/link_transport.h"

struct bench {
    struct metrics *metrics;
    struct link_line line;
    struct link_transport transport; /* the test creates and starts it */
    monotime_t now;
};

void bench_open(struct bench *bench, int descriptor);
void bench_close(struct bench *bench);

/* Queues a frame `count` times, and flushes. */
void bench_send(struct bench *bench, const char *frame, size_t count);

/* One turn of a link's thread after `span`. Returns the frames, with spaces between them. */
const char *bench_turn(struct bench *bench, monotime_t span);

int64_t bench_lost(const struct bench *bench, const char *cause);
