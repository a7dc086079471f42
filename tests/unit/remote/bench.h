/* The remotes and the commissioning of one XDi or more, alone on two recorded lines. */
#pragma once

#include "gateway/config/devices/xdi_setup_reader.h"
#include "gateway/remote/xdi_commissioning.h"
#include "tests/unit/support/unit.h"
#include "tests/unit/support/wire.h"

enum { BENCH_UNITS = 4, BENCH_OWN_NODE = 20 };

struct bench {
    struct config config;
    struct bus bus;
    struct service_context context;
    struct remotes *remotes;
    struct service service;
    const struct xdi_unit *units[BENCH_UNITS];
    struct xdi_commissioning *commissioning;
    struct wire wires[PORT_COUNT];
    monotime_t now;
    monotime_t deadline;
    uint64_t event_cursor;
    char notices[1024]; /* such as "boot_up 6, lost 6, " */
    char text[8192];
    uint8_t beating[NODES_PER_PORT]; /* a state here is sent on can1 every 500 ms */
};

/* `devices` maps names to XDis, each with `node` and the keys that only XDis have. May be NULL.
 * Errors in it are left in `text`. */
struct bench *bench_create(const char *devices);
void bench_destroy(struct bench *bench);

void bench_poll(struct bench *bench);
void bench_advance(struct bench *bench, monotime_t span);
void bench_set_line(struct bench *bench, enum port_id port, bool is_up);
void bench_receive(struct bench *bench, enum port_id port, const char *frame);

/* Checks that exactly `requests` have been sent on can1 since the last look, and then receives the
 * frames of `replies`, which have a space between each two. */
void bench_exchange(struct bench *bench, const char *requests, const char *replies);

/* The events since the last call, a line each, as "type/step: message". */
const char *bench_events(struct bench *bench);

/* Submits a job, and counts its completions in `*completions`. */
void bench_submit(struct bench *bench, struct sdo_job *job, int *completions);
