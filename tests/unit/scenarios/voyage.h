/* The real gateway on a simulated ship, in simulated time. Its ports are on the buses that the
 * scenario calls can1 and can2. */
#pragma once

#include "tests/unit/scenarios/bench.h"
#include "tests/unit/support/rig.h"

struct voyage {
    struct rig *rig;
    struct ship *ship;
    struct bus_tap ports[PORT_COUNT];
    struct wire sent[PORT_COUNT]; /* by the gateway */
};

/* The gateway and the ship are powered together. */
struct voyage *voyage_start(const char *config, const char *scenario);
void voyage_destroy(struct voyage *voyage);

/* The gateway starts afresh, and the ship runs on. */
void voyage_restart_gateway(struct voyage *voyage);

/* A frame on can1 that the devices hear and the gateway does not. */
void voyage_tell_devices(struct voyage *voyage, const char *frame);

void voyage_advance(struct voyage *voyage, monotime_t span);

/* Advances to that time of the scenario. */
void voyage_advance_to(struct voyage *voyage, monotime_t elapsed);

/* Writes as rig_write() does, waits for the outcome, lets its last frames arrive, and returns it as
 * rig_result() does. */
const char *voyage_write(struct voyage *voyage, const char *point, const char *value);

const char *voyage_shows(const struct voyage *voyage, const char *device, const char *field);

/* All points that match the pattern, but for actions, and at least one. */
void assert_all_readable_points_good(const struct voyage *voyage, const char *pattern);

#define assert_reads(voyage, point, text) assert_string_equal(rig_read((voyage)->rig, point), text)
#define assert_shows(voyage, device, field, text)                                                  \
    assert_string_equal(voyage_shows(voyage, device, field), text)
#define assert_written(voyage, point, value)                                                       \
    assert_string_equal(voyage_write(voyage, point, value), "ok")
