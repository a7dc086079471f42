/* A simulated ship in simulated time, with a tester on its first bus. */
#pragma once

#include "adapters/sim/ship.h"
#include "tests/unit/support/wire.h"

/* What comes before the devices of a scenario with one bus. */
#define ONE_BUS "buses: {can1: }\ndevices:\n"

struct bench {
    struct ship *ship;
    struct bus_tap tester;
    struct wire heard;
    monotime_t now;
};

/* Fails the test on an error in the scenario. */
struct ship *ship_of(const char *scenario);

/* One field of what a device shows, or "" when it has no such field. Valid until the next call. */
const char *ship_shows(const struct ship *ship, const char *device, const char *field,
                       monotime_t now);

/* The devices have just been powered, and what they sent is in `heard`. */
struct bench *bench_start(const char *scenario);
void bench_destroy(struct bench *bench);

void bench_advance(struct bench *bench, monotime_t span);
void bench_send(struct bench *bench, const char *frame);

/* Sends a frame, and returns all that is heard at once, as wire_take() does. */
const char *bench_ask(struct bench *bench, const char *frame);

/* Lets time pass, and returns the frames that were heard in it and start with `prefix`. */
const char *bench_listen(struct bench *bench, monotime_t span, const char *prefix);

const char *bench_shows(const struct bench *bench, const char *device, const char *field);

#define assert_answer(bench, request, answer) assert_string_equal(bench_ask(bench, request), answer)
