#include "gateway/devices/device.h"

#include "gateway/base/text.h"
#include "gateway/canopen/nmt.h"
#include "gateway/devices/decimals_check.h"

static bool is_on_line(const struct device *device, enum port_id port)
{
    return port == device->settings->port || device->fleet->context->bus->redundant;
}

bool device_is_managed(const struct device *device)
{
    const struct bus *bus = device->fleet->context->bus;
    return device->is_assigned && device->fleet->is_master &&
           !bus->lines[bus_line_to(bus, device->settings->port)].listen_only;
}

bool device_line_works(const struct device *device)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        const struct bus_line *line = &device->fleet->context->bus->lines[port];
        if (is_on_line(device, port) && (line->listen_only ? line->up : line->can_send)) {
            return true;
        }
    }
    return false;
}

bool device_line_takes_data(const struct device *device)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (is_on_line(device, port) &&
            device->fleet->context->bus->lines[port].nmt_state == NODE_OPERATIONAL) {
            return true;
        }
    }
    return false;
}

enum node_state device_node_state(const struct device *device)
{
    return node_table_state(device->fleet->nodes, device->settings->port, device->settings->node);
}

bool device_takes_sdo(const struct device *device, struct outcome *outcome)
{
    const char *name = device->settings->name;
    if (device->phase == PHASE_REJECTED) {
        return outcome_fail(outcome, REQUEST_BUS_DOWN, "%s has the wrong identity", name);
    }
    if (device->phase == PHASE_ABSENT || device->phase == PHASE_PROBING) {
        return outcome_fail(outcome, REQUEST_BUS_DOWN, "%s is not on the bus", name);
    }
    return device->phase != PHASE_RUNNING || device->is_operational ||
           device_node_state(device) != NODE_STOPPED ||
           outcome_fail(outcome, REQUEST_BUS_DOWN, "%s is stopped", name);
}

const struct point *device_catalog_point(const struct device *device, const struct slot *slot)
{
    return catalog_get(image_catalog(device->fleet->context->image), slot->point->id);
}

bool device_scales_integer(const struct device *device, const struct slot *slot)
{
    return slot->point->is_scaled && data_type_is_integer(slot->point->type) &&
           device->settings->scale.decimals.index != 0;
}

void device_hasten(struct device *device, monotime_t *timer, monotime_t when)
{
    *timer = monotime_earlier(*timer, when);
    device->fleet->deadline = monotime_earlier(device->fleet->deadline, when);
}

void device_wake(struct device *device, monotime_t when, device_step step)
{
    device->on_wake = step;
    device->wake_at = MONOTIME_NEVER;
    device_hasten(device, &device->wake_at, when);
}

struct sdo_job device_job(struct device *device, struct sdo_step *steps,
                          void (*done)(struct sdo_job *, monotime_t))
{
    return (struct sdo_job){
        .port = device->settings->port,
        .node = device->settings->node,
        .steps = steps,
        .unsized = (device->settings->quirks & QUIRK_UNSIZED_WRITES) != 0,
        .done = done,
        .context = device,
    };
}

bool device_send_frame(const struct device *device, const struct can_message *frame)
{
    bool accepted = false;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (is_on_line(device, port) && bus_send(device->fleet->context->bus, port, frame)) {
            accepted = true;
        }
    }
    return accepted;
}

bool device_send_nmt(const struct device *device, uint8_t command)
{
    const struct can_message frame = nmt_command_frame(command, device->settings->node);
    return device_send_frame(device, &frame);
}

void device_put(struct device *device, struct slot *slot, union number number, monotime_t now)
{
    const struct service_context *context = device->fleet->context;
    const struct origin origin = {
        .node = device->settings->node,
        .port = (uint8_t)bus_line_to(context->bus, device->settings->port),
    };
    slot->updated_at = now;
    if (!decimals_check_holds(device, slot, number, now)) {
        image_put(context->image, slot->point->id, number, QUALITY_GOOD, origin, now);
    }
}

__attribute__((format(printf, 4, 0))) static void report_list(const struct device *device,
                                                              const char *type,
                                                              enum log_level level,
                                                              const char *format, va_list arguments)
{
    const struct device_settings *settings = device->settings;
    struct event event = {
        .type = type, .level = level, .ports = PORT_BIT(settings->port), .node = settings->node};
    char statement[sizeof event.message];
    text_format(event.device, sizeof event.device, "%s", settings->name);
    text_format_list(statement, sizeof statement, format, arguments);
    events_report(device->fleet->context->events, event, "%s (node %u on %s) %s", settings->name,
                  settings->node, port_name(settings->port), statement);
}

void device_report(const struct device *device, const char *type, enum log_level level,
                   const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report_list(device, type, level, format, arguments);
    va_end(arguments);
}

void device_warn(const struct device *device, const char *format, ...)
{
    if (device->is_retrying) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    report_list(device, "device_warning", LOG_LEVEL_WARNING, format, arguments);
    va_end(arguments);
}
