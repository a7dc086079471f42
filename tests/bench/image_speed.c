/* image_speed POINTS
 *
 * Frames through the whole engine into the image, with a subscriber that takes every change, on
 * one thread and with no I/O. The linker routes the program's allocations through here. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/doorbell.h"
#include "gateway/runtime/engine.h"
#include "tests/bench/sockets.h"
#include "tests/bench/timings.h"
#include "tests/bench/traffic.h"

enum { BATCH = 64, PREPARED = 1000 * BATCH, ROUNDS = 150, FRAME_GAP_US = 55 };

static size_t allocations;

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);

void *__wrap_malloc(size_t size)
{
    allocations++;
    return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    allocations++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    allocations++;
    return __real_realloc(block, size);
}

static bool discard(void *context, const struct can_message *frame)
{
    (void)context;
    (void)frame;
    return true;
}

static enum storage_result load_nothing(void *context, const char *name, struct stored_record *out)
{
    (void)context;
    (void)name;
    *out = (struct stored_record){0};
    return STORAGE_MISSING;
}

int main(int argc, char **argv)
{
    static const char yaml[] = "node: {id: 20}\ncan1: {interface: can0}\n";
    static struct can_message frames[PREPARED];
    for (size_t i = 0; i < PREPARED; i++) {
        frames[i] = traffic_frame(i, (size_t)argument(argc, argv, 1));
    }
    log_configure((struct log_settings){.level = LOG_LEVEL_ERROR});
    struct diagnostics diagnostics = {0};
    const struct config *config = config_parse("bench", yaml, strlen(yaml), &diagnostics);
    const struct storage storage = {.load = load_nothing};
    const struct can_sink sinks[PORT_COUNT] = {{NULL, discard}};
    struct exchange *exchange = exchange_create(config->catalog);
    struct subscription *changes =
        image_subscribe(exchange->image, "bench", 4 * BATCH, doorbell_create());
    monotime_t now = 0;
    struct engine *engine = engine_create(config, exchange, &storage, sinks, now);
    engine_set_line(engine, PORT_CAN1, &(struct can_link_status){PORT_UP, true}, now);
    while (now < SECONDS(1)) {
        now = engine_poll(engine, now);
    }

    size_t taken = 0;
    const size_t allocations_before = allocations;
    const int64_t start = now_ns();
    for (size_t number = 0; number < (size_t)ROUNDS * PREPARED; number += BATCH) {
        struct sample samples[2 * BATCH];
        for (size_t i = 0; i < BATCH; i++) {
            engine_receive(engine, PORT_CAN1, &frames[number % PREPARED + i], now);
        }
        (void)engine_poll(engine, now);
        taken += subscription_take(changes, now, samples, 2 * BATCH);
        now += BATCH * FRAME_GAP_US;
    }
    const double seconds = (double)(now_ns() - start) / 1e9;
    require(taken >= (size_t)ROUNDS * PREPARED, "not every frame became a change");
    (void)printf("{\"frames_per_s\":%.0f,\"allocations\":%zu}\n", ROUNDS * PREPARED / seconds,
                 allocations - allocations_before);
    engine_destroy(engine);
    exchange_destroy(exchange);
    config_release(config);
    return EXIT_SUCCESS;
}
