#include "gateway/runtime/engine.h"

#include <stdlib.h>

#include "gateway/base/text.h"
#include "gateway/convert/converter.h"
#include "gateway/devices/devices.h"
#include "gateway/image/gateway_points.h"
#include "gateway/runtime/line_meter.h"
#include "gateway/runtime/write_path.h"
#include "gateway/xdinet/mirror.h"

#define TICK_INTERVAL MILLISECONDS(100)
#define STOP_PATIENCE MILLISECONDS(1500)
#define TWO_SOURCES_REPORT_INTERVAL SECONDS(60)

/* In the order of creation and of receiving. They are polled backwards, so that work which one
 * hands to an earlier one is counted in that one's deadline. */
enum {
    SERVICE_NODE,
    SERVICE_MIRROR,
    SERVICE_REMOTES,
    SERVICE_CONVERTER,
    SERVICE_DEVICES,
    SERVICE_COUNT
};

struct engine {
    const struct config *config;
    struct exchange *exchange;
    struct bus bus;
    struct service_context context;
    struct line_meter meters[PORT_COUNT];

    struct own_node *own_node;
    struct remotes *remotes;
    struct converter *converter;
    struct devices *devices;
    struct service services[SERVICE_COUNT];
    struct write_path *write_path;

    monotime_t deadline;
    monotime_t next_tick;
    monotime_t stop_by;      /* MONOTIME_NEVER while it runs */
    monotime_t *quiet_until; /* by point: when two sources may be reported again */
    struct metric *two_sources;
    struct metric *waiting_requests;
};

static void tell_change(void *context, const struct sample *sample, monotime_t now)
{
    const struct engine *engine = context;
    for (size_t i = 0; i < SERVICE_COUNT; i++) {
        const struct service *service = &engine->services[i];
        if (service->point_changed != NULL) {
            service->point_changed(service->self, sample, now);
        }
    }
}

static void report_two_sources(void *context, point_id point, struct origin first,
                               struct origin second, monotime_t now)
{
    struct engine *engine = context;
    metric_add(engine->two_sources, 1);
    if (now < engine->quiet_until[point]) {
        return;
    }
    engine->quiet_until[point] = now + TWO_SOURCES_REPORT_INTERVAL;
    struct event event = {.type = "duplicate_source",
                          .level = LOG_LEVEL_WARNING,
                          .ports = PORT_BIT(second.port),
                          .node = second.node};
    text_format(event.point, sizeof event.point, "%s",
                catalog_get(engine->config->catalog, point)->name);
    events_report(engine->exchange->events, event,
                  "conflict: two sources send %s, node %u on %s and node %u on %s", event.point,
                  first.node, port_name(first.port), second.node, port_name(second.port));
}

static void set_up_bus(struct engine *engine, const struct can_sink sinks[PORT_COUNT],
                       monotime_t now)
{
    const struct config *config = engine->config;
    engine->bus.redundant = config->node.mode == NODE_MODE_REDUNDANT;
    engine->bus.node_id = config->node.id;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        const struct port_config *settings = &config->ports[port];
        if (settings->present) {
            engine->bus.lines[port] = (struct bus_line){.present = true,
                                                        .xdinet = settings->xdinet,
                                                        .listen_only = settings->link.listen_only};
            line_meter_init(&engine->meters[port], port, sinks[port], &engine->context,
                            &engine->exchange->report.ports[port], now);
        }
    }
}

static void create_services(struct engine *engine, monotime_t now)
{
    const struct config *config = engine->config;
    const struct service_context *context = &engine->context;
    struct service *services = engine->services;

    engine->own_node = own_node_create(context, &config->node, now);
    services[SERVICE_NODE] = own_node_service(engine->own_node);
    services[SERVICE_MIRROR] = mirror_create(context);
    engine->remotes = remotes_create(context, now);
    services[SERVICE_REMOTES] = remotes_service(engine->remotes);
    engine->converter = converter_create(context, config->converter, now);
    services[SERVICE_CONVERTER] = converter_service(engine->converter);
    engine->devices =
        devices_create(context, config->devices, engine->own_node, engine->remotes, now);
    services[SERVICE_DEVICES] = devices_service(engine->devices);

    const struct service *const owners[OWNER_COUNT] = {
        [OWNER_DIRECTORY] = &services[SERVICE_MIRROR],
        [OWNER_CONVERTER] = &services[SERVICE_CONVERTER],
        [OWNER_DEVICES] = &services[SERVICE_DEVICES],
    };
    engine->write_path = write_path_create(context, owners);
}

struct engine *engine_create(const struct config *config, struct exchange *exchange,
                             const struct storage *storage, const struct can_sink sinks[PORT_COUNT],
                             monotime_t now)
{
    struct engine *engine = memory_allocate(1, sizeof *engine);
    engine->config = config_retain(config);
    engine->exchange = exchange;
    engine->context = (struct service_context){
        .bus = &engine->bus,
        .image = exchange->image,
        .events = exchange->events,
        .nodes = exchange->nodes,
        .metrics = exchange->metrics,
        .storage = storage,
    };
    engine->next_tick = now;
    engine->stop_by = MONOTIME_NEVER;
    engine->quiet_until = memory_allocate(image_capacity(exchange->image), sizeof(monotime_t));
    engine->two_sources = metrics_counter(exchange->metrics, "xdigate_source_changes_total", "",
                                          "Times that a fresh value came from another node.");
    engine->waiting_requests = metrics_queue_depth(exchange->metrics, "requests");
    image_observe(exchange->image,
                  (struct image_observer){engine, tell_change, report_two_sources});
    set_up_bus(engine, sinks, now);
    create_services(engine, now);
    return engine;
}

void engine_destroy(struct engine *engine)
{
    image_observe(engine->exchange->image, (struct image_observer){0});
    for (size_t i = SERVICE_COUNT; i-- > 0;) {
        engine->services[i].destroy(engine->services[i].self);
    }
    write_path_destroy(engine->write_path);
    config_release(engine->config);
    free(engine->quiet_until);
    free(engine);
}

void engine_set_line(struct engine *engine, enum port_id port, const struct can_link_status *status,
                     monotime_t now)
{
    if (line_meter_set_status(&engine->meters[port], status)) {
        write_path_review(engine->write_path, now);
    }
}

static void deliver(const struct engine *engine, size_t first_service, enum port_id port,
                    const struct can_message *frame, monotime_t now)
{
    for (size_t i = first_service; i < SERVICE_COUNT; i++) {
        const struct service *service = &engine->services[i];
        if (service->receive != NULL) {
            service->receive(service->self, port, frame, now);
        }
    }
}

void engine_receive(struct engine *engine, enum port_id port, const struct can_message *frame,
                    monotime_t now)
{
    line_meter_count_received(&engine->meters[port], frame);
    if (!frame->extended) {
        deliver(engine, SERVICE_NODE, port, frame, now);
    }
}

static void deliver_held_frames(const struct engine *engine, monotime_t now)
{
    enum port_id port = PORT_CAN1;
    struct can_message frame;
    while (own_node_take_held_frame(engine->own_node, &port, &frame, now)) {
        deliver(engine, SERVICE_NODE + 1, port, &frame, now);
    }
}

static bool admit(const struct engine *engine, struct request *request, monotime_t now)
{
    if (engine->stop_by != MONOTIME_NEVER) {
        return outcome_fail(&request->outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
    }
    if (now > request->expires_at) {
        return outcome_fail(&request->outcome, REQUEST_TIMEOUT,
                            "the request waited too long and was not carried out");
    }
    return request->kind == REQUEST_WRITE ||
           (engine->config->allowed_commands & 1U << request->kind) != 0 ||
           outcome_fail(&request->outcome, REQUEST_NOT_WRITABLE,
                        "this command is not listed in mqtt.commands");
}

void engine_request(struct engine *engine, struct request *request, monotime_t now)
{
    if (!admit(engine, request, now)) {
        request_answer(request);
    } else if (request->kind == REQUEST_WRITE) {
        write_path_request(engine->write_path, request, now);
    } else {
        remotes_command(engine->remotes, request, now);
    }
}

static void update_report(struct engine *engine)
{
    struct gateway_report *report = &engine->exchange->report;
    const struct bus *bus = &engine->bus;
    const enum port_id active = bus_line_to(bus, PORT_CAN1);
    report->node_id = bus->node_id;
    report->nmt_state = bus->lines[active].nmt_state;
    report->active_line = (int)active + 1;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        report->ports[port].nmt_state = bus->lines[port].nmt_state;
    }
}

static void tick(struct engine *engine, monotime_t now)
{
    /* On a fixed grid, so that the counter does not drift; after a stall it does not catch up. */
    engine->next_tick += ((now - engine->next_tick) / TICK_INTERVAL + 1) * TICK_INTERVAL;
    engine->exchange->report.ticks++;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (engine->bus.lines[port].present) {
            line_meter_tick(&engine->meters[port], now);
        }
    }
    update_report(engine);
    gateway_points_update(engine->exchange, now);
    metric_set(engine->waiting_requests, (int64_t)mailbox_count(engine->exchange->requests));
}

static monotime_t poll_all(struct engine *engine, monotime_t now)
{
    deliver_held_frames(engine, now);
    (void)image_poll(engine->exchange->image, now);
    monotime_t deadline = write_path_poll(engine->write_path, now);
    for (size_t i = SERVICE_COUNT; i-- > 0;) {
        const struct service *service = &engine->services[i];
        if (service->poll != NULL) {
            deadline = monotime_earlier(deadline, service->poll(service->self, now));
        }
    }
    return monotime_earlier(deadline, image_poll(engine->exchange->image, now));
}

monotime_t engine_poll(struct engine *engine, monotime_t now)
{
    /* A timer in one service can move the deadline of another that was polled before it. */
    if (now >= engine->deadline) {
        (void)poll_all(engine, now);
        update_report(engine);
    }
    if (now >= engine->next_tick) {
        tick(engine, now);
    }
    engine->deadline = poll_all(engine, now);
    image_flush(engine->exchange->image);
    return monotime_earlier(engine->deadline, engine->next_tick);
}

uint32_t engine_take_bitrate(struct engine *engine, enum port_id port)
{
    const uint32_t bitrate = engine->bus.lines[port].wanted_bitrate;
    engine->bus.lines[port].wanted_bitrate = 0;
    return bitrate;
}

const struct dictionary *engine_dictionary(const struct engine *engine)
{
    return own_node_dictionary(engine->own_node);
}

void engine_reload(struct engine *engine, const struct config *config, monotime_t now)
{
    const struct config *before = engine->config;
    engine->config = config_retain(config);
    /* The services meet the new catalog together with their new settings, not change by change. */
    image_observe(engine->exchange->image, (struct image_observer){0});
    image_replace_catalog(engine->exchange->image, config->catalog, now);
    own_node_reload(engine->own_node, now);
    converter_reload(engine->converter, config->converter, now);
    devices_reload(engine->devices, config->devices, now);
    image_observe(engine->exchange->image,
                  (struct image_observer){engine, tell_change, report_two_sources});
    write_path_review(engine->write_path, now);
    config_release(before);
}

bool engine_stop(struct engine *engine, monotime_t now)
{
    if (engine->stop_by == MONOTIME_NEVER) {
        engine->stop_by = now + STOP_PATIENCE;
        write_path_stop(engine->write_path, now);
    }
    bool done = true;
    for (size_t i = SERVICE_COUNT; i-- > 0;) {
        const struct service *service = &engine->services[i];
        done = (service->stop == NULL || service->stop(service->self, now)) && done;
    }
    return done || now >= engine->stop_by;
}
