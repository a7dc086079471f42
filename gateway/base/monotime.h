/* Time as the protocol code sees it: a number that the caller passes in. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Microseconds on the monotonic clock, or a span of them. All deadlines use it. */
typedef int64_t monotime_t;

/* Microseconds since 1970 in UTC. It only stamps samples and events, and may step. */
typedef int64_t walltime_t;

#define MONOTIME_NEVER INT64_MAX
#define MILLISECONDS(count) ((monotime_t)(count)*1000)
#define SECONDS(count) ((monotime_t)(count)*1000000)

static inline monotime_t monotime_earlier(monotime_t one, monotime_t other)
{
    return one < other ? one : other;
}

/* The deadline `span` after `start`. A span of MONOTIME_NEVER never ends. */
static inline monotime_t monotime_after(monotime_t start, monotime_t span)
{
    return span == MONOTIME_NEVER ? MONOTIME_NEVER : start + span;
}

enum { WALLTIME_TEXT_SIZE = 25 };

/* Writes the form 2026-03-01T10:15:02.123Z. */
void walltime_format(walltime_t time, char out[WALLTIME_TEXT_SIZE]);
