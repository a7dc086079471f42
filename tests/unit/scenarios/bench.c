#include "tests/unit/scenarios/bench.h"

#include <stdlib.h>

#include "adapters/sim/scenario.h"
#include "gateway/base/log.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

struct ship *ship_of(const char *scenario)
{
    struct diagnostics diagnostics = {0};
    log_configure((struct log_settings){.level = LOG_LEVEL_ERROR + 1});
    struct ship *ship = scenario_parse("scenario.yaml", scenario, &diagnostics);
    if (ship == NULL) {
        fail_msg("%s", diagnostics.items[0].text);
        abort();
    }
    diagnostics_free(&diagnostics);
    return ship;
}

struct wanted_field {
    const char *name;
    char text[DISPLAY_TEXT_SIZE];
};

static void keep_wanted_field(void *context, const char *name, const char *text)
{
    struct wanted_field *wanted = context;
    if (strcmp(name, wanted->name) == 0) {
        text_format(wanted->text, sizeof wanted->text, "%s", text);
    }
}

const char *ship_shows(const struct ship *ship, const char *device, const char *field,
                       monotime_t now)
{
    static struct wanted_field wanted;
    wanted = (struct wanted_field){.name = field};
    assert_non_null(ship_device(ship, device));
    device_show(ship_device(ship, device), &(struct display){&wanted, keep_wanted_field}, now);
    return wanted.text;
}

static void record(struct bus_tap *tap, const struct can_message *frame, monotime_t now)
{
    const struct can_sink sink = wire_sink(tap->context);
    (void)now;
    (void)can_sink_send(&sink, frame);
}

struct bench *bench_start(const char *scenario)
{
    struct bench *bench = memory_allocate(1, sizeof *bench);
    bench->ship = ship_of(scenario);
    bench->tester = (struct bus_tap){.context = &bench->heard, .receive = record};
    bench->now = SECONDS(1000);
    virtual_bus_attach(&bench->ship->buses[0].wire, &bench->tester);
    ship_start(bench->ship, bench->now);
    bench_advance(bench, 0);
    return bench;
}

void bench_destroy(struct bench *bench)
{
    ship_destroy(bench->ship);
    free(bench);
}

void bench_advance(struct bench *bench, monotime_t span)
{
    const monotime_t end = bench->now + span;
    for (monotime_t next = bench->now; next <= end; next = ship_poll(bench->ship, bench->now)) {
        bench->now = next > bench->now ? next : bench->now;
    }
    bench->now = end;
}

void bench_send(struct bench *bench, const char *frame)
{
    const struct can_message message = frame_of(frame);
    assert_true(virtual_bus_send(&bench->tester, &message, bench->now));
    bench_advance(bench, 0);
}

const char *bench_ask(struct bench *bench, const char *frame)
{
    wire_clear(&bench->heard);
    bench_send(bench, frame);
    return wire_take(&bench->heard, "");
}

const char *bench_listen(struct bench *bench, monotime_t span, const char *prefix)
{
    wire_clear(&bench->heard);
    bench_advance(bench, span);
    return wire_take(&bench->heard, prefix);
}

const char *bench_shows(const struct bench *bench, const char *device, const char *field)
{
    return ship_shows(bench->ship, device, field, bench->now);
}
