/* Things that happened, kept in a ring that each reader follows with a cursor of its own. Safe on
 * any thread. */
#pragma once

#include "gateway/base/log.h"
#include "gateway/base/metrics.h"
#include "gateway/base/monotime.h"
#include "gateway/base/port.h"
#include "gateway/image/point.h"

enum { EVENTS_KEPT = 512 };

/* The fields that do not apply stay zero, and are left out of the JSON. */
struct event {
    const char *type; /* a string literal in snake case, such as "node_lost"; users match on it */
    enum log_level level; /* always set it: the zero is "debug" */
    unsigned ports;       /* PORT_BIT of the port concerned */
    uint8_t node;
    const char *step; /* a string literal: the step of a procedure */
    char device[48];
    char point[POINT_NAME_SIZE];
    bool has_emergency;
    uint8_t emergency[8]; /* the whole frame: code, error register, manufacturer's bytes */

    /* Filled in by events_report(). */
    uint64_t sequence; /* from 1 */
    walltime_t stamp;
    char message[256];
};

struct events;

struct events *events_create(struct metrics *metrics);
void events_destroy(struct events *events);

/* Stamps the event, logs it and wakes the readers. The message is a whole statement that names
 * the port, node or device. */
__attribute__((format(printf, 3, 4))) void events_report(struct events *events, struct event event,
                                                         const char *format, ...);

/* `doorbell` is rung after each event, and must stay open as long as events are reported. */
void events_listen(struct events *events, int doorbell);

/* Copies the first kept event after `*cursor` and moves the cursor to it. A cursor starts at 0. A
 * reader that fell behind sees a gap in the sequence. */
bool events_next(struct events *events, uint64_t *cursor, struct event *out);
