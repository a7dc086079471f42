/* The shape of each part that runs on the CAN thread. A service is passive: it is given frames and
 * the time, and has no socket, clock, sleep or global. */
#pragma once

#include "gateway/base/storage.h"
#include "gateway/image/exchange.h"
#include "gateway/service/bus.h"

/* What every service may use. It outlives them all. */
struct service_context {
    struct bus *bus;
    struct image *image;
    struct events *events;
    struct nodes *nodes;
    struct metrics *metrics;
    const struct storage *storage;
};

/* A write that has passed permission and range, in the point's own type. */
struct point_write {
    point_id point;
    union number number;       /* for "invalid", the point's marker */
    const char *text;          /* for a string point; valid during the call only */
    struct decimal rounded_to; /* the resolution that `number` is meant in; zero for any */
};

/* Ends a write to a point with `confirms_writes`. Copy it, and complete it exactly once: inside
 * `begin` or later, and at the latest in `destroy`. */
struct write_ticket {
    void *context;
    void (*complete)(void *context, const struct outcome *outcome, monotime_t now);
};

/* How the write path reaches the bus for the points that a service owns. The path itself sees to
 * permission, range, conflict, the 20 ms spacing, repeats and the hold. The service puts what it
 * has sent into the image. */
struct carrier {
    /* Whether the write could go out now. Changes nothing. False sets the outcome. */
    bool (*check)(void *self, const struct point_write *write, struct outcome *outcome);
    /* For a point without `confirms_writes`. False sets the outcome; REQUEST_BUSY is tried again
     * for a held value, and any other error ends the hold. */
    bool (*send)(void *self, const struct point_write *write, struct outcome *outcome,
                 monotime_t now);
    /* For a point with `confirms_writes`. */
    void (*begin)(void *self, const struct point_write *write, struct write_ticket ticket,
                  monotime_t now);
    /* The hold of a written live value has ended, also at shutdown. May be NULL. */
    void (*release)(void *self, point_id point, monotime_t now);
};

/* Any function but `destroy` may be NULL. `receive`, `point_changed` and `poll` run for every
 * frame, change and wake-up, so they must return quickly when there is nothing to do. */
struct service {
    void *self;
    /* Every 11-bit frame from either line, remote frames included. */
    void (*receive)(void *self, enum port_id port, const struct can_message *frame, monotime_t now);
    /* A value or quality in the image has changed. */
    void (*point_changed)(void *self, const struct sample *sample, monotime_t now);
    /* Runs after each batch of frames and requests, and when the time it returned has come.
     * Changes of the bus's lines are seen here. */
    monotime_t (*poll)(void *self, monotime_t now);
    /* The gateway is stopping. Called repeatedly, between frames and polls, until it returns true
     * for "nothing left to do" or 1.5 s have passed. */
    bool (*stop)(void *self, monotime_t now);
    /* In the reverse order of creation. */
    void (*destroy)(void *self);
    struct carrier carrier;
};
