#include "tests/unit/remote/bench.h"

#include <stdlib.h>

#include "gateway/base/text.h"
#include "gateway/canopen/nmt.h"

#define BEAT_INTERVAL MILLISECONDS(500)

static void take_notice(void *context, const struct node_notice *notice, monotime_t now)
{
    static const char *const names[] = {"boot_up", "state", "lost", "back", "emergency"};
    struct bench *bench = context;
    const size_t length = strlen(bench->notices);
    text_format(bench->notices + length, sizeof bench->notices - length, "%s %u, ",
                names[notice->news], notice->node);
    xdi_commissioning_notice(bench->commissioning, notice, now);
}

static size_t declare_units(struct bench *bench, const char *devices)
{
    struct diagnostics diagnostics = {0};
    struct loader loader = {.reader = {bench->config.arena, &diagnostics},
                            .config = &bench->config};
    const struct setting *root =
        document_parse(bench->config.arena, "bench.yaml", devices, &diagnostics);
    assert_non_null(root);
    for (size_t i = 0; i < root->count; i++) {
        const struct setting *entry = &root->items[i];
        const int64_t node = read_integer(&loader.reader, setting_find(entry, "node"), 1, 126, 1);
        const bool manage = read_bool(&loader.reader, setting_find(entry, "manage"), true);
        bench->units[i] = declare_xdi_unit(&loader, entry, PORT_CAN1, (uint8_t)node, manage);
    }
    struct buffer messages = buffer_over(bench->text, sizeof bench->text);
    for (size_t i = 0; i < diagnostics.count; i++) {
        buffer_format(&messages, "%s\n", diagnostics.items[i].text);
    }
    diagnostics_free(&diagnostics);
    return root->count;
}

struct bench *bench_create(const char *devices)
{
    struct bench *bench = memory_allocate(1, sizeof *bench);
    struct service_context *context = &bench->context;
    bench->now = SECONDS(100);
    bench->config.arena = arena_create();
    bench->config.catalog = catalog_create(NULL);
    const size_t count = devices != NULL ? declare_units(bench, devices) : 0;
    bench->bus.node_id = BENCH_OWN_NODE;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        bench->bus.lines[port] = (struct bus_line){
            .present = true, .sink = wire_sink(&bench->wires[port]), .up = true, .can_send = true};
    }
    context->bus = &bench->bus;
    context->metrics = metrics_create();
    context->events = events_create(context->metrics);
    context->nodes = nodes_create();
    context->image = image_create(bench->config.catalog, context->metrics);
    bench->remotes = remotes_create(context, bench->now);
    bench->service = remotes_service(bench->remotes);
    bench->commissioning = xdi_commissioning_create(context, bench->remotes, bench->units, count);
    node_table_observe(remotes_node_table(bench->remotes),
                       (struct node_observer){.context = bench, .notice = take_notice});
    bench_poll(bench);
    return bench;
}

void bench_destroy(struct bench *bench)
{
    xdi_commissioning_destroy(bench->commissioning);
    bench->service.destroy(bench->service.self);
    image_destroy(bench->context.image);
    nodes_destroy(bench->context.nodes);
    events_destroy(bench->context.events);
    metrics_destroy(bench->context.metrics);
    catalog_destroy(bench->config.catalog);
    arena_destroy(bench->config.arena);
    free(bench);
}

/* Twice, as the engine does after a timer. */
void bench_poll(struct bench *bench)
{
    for (int round = 0; round < 2; round++) {
        bench->deadline = xdi_commissioning_poll(bench->commissioning, bench->now);
        bench->deadline =
            monotime_earlier(bench->deadline, bench->service.poll(bench->service.self, bench->now));
    }
    assert_true(bench->deadline > bench->now);
}

static void beat(struct bench *bench)
{
    for (unsigned node = NODE_ID_FIRST; node <= NODE_ID_LAST; node++) {
        if (bench->beating[node] != 0) {
            const struct can_message frame = nmt_state_frame((uint8_t)node, bench->beating[node]);
            bench->service.receive(bench->service.self, PORT_CAN1, &frame, bench->now);
            bench_poll(bench);
        }
    }
}

void bench_advance(struct bench *bench, monotime_t span)
{
    const monotime_t end = bench->now + span;
    while (bench->now < end) {
        const monotime_t next_beat = (bench->now / BEAT_INTERVAL + 1) * BEAT_INTERVAL;
        bench->now = monotime_earlier(monotime_earlier(bench->deadline, next_beat), end);
        if (bench->now == next_beat) {
            beat(bench);
        }
        if (bench->now >= bench->deadline) {
            bench_poll(bench);
        }
    }
}

void bench_set_line(struct bench *bench, enum port_id port, bool is_up)
{
    bench->bus.lines[port].up = is_up;
    bench->bus.lines[port].can_send = is_up;
    bench_poll(bench);
}

void bench_receive(struct bench *bench, enum port_id port, const char *frame)
{
    const struct can_message message = frame_of(frame);
    bench->service.receive(bench->service.self, port, &message, bench->now);
    bench_poll(bench);
}

void bench_exchange(struct bench *bench, const char *requests, const char *replies)
{
    assert_string_equal(wire_take(&bench->wires[PORT_CAN1], ""), requests);
    while (*replies != '\0') {
        char frame[CAN_MESSAGE_TEXT_SIZE];
        const size_t length = strcspn(replies, " ");
        text_format(frame, sizeof frame, "%.*s", (int)length, replies);
        bench_receive(bench, PORT_CAN1, frame);
        replies += length + strspn(replies + length, " ");
    }
}

const char *bench_events(struct bench *bench)
{
    struct buffer out = buffer_over(bench->text, sizeof bench->text);
    struct event event;
    while (events_next(bench->context.events, &bench->event_cursor, &event)) {
        buffer_format(&out, "%s%s%s: %s\n", event.type, event.step != NULL ? "/" : "",
                      event.step != NULL ? event.step : "", event.message);
    }
    return out.text;
}

static void count_completion(struct sdo_job *job, monotime_t now)
{
    (void)now;
    ++*(int *)job->context;
}

void bench_submit(struct bench *bench, struct sdo_job *job, int *completions)
{
    job->done = count_completion;
    job->context = completions;
    assert_true(sdo_jobs_submit(remotes_sdo_jobs(bench->remotes), job));
    bench_poll(bench);
}
