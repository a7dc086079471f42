#include "gateway/devices/device_outputs.h"

#include "gateway/canopen/mpdo.h"
#include "gateway/devices/upkeep.h"

/* Each held point is repeated every 500 ms, and one frame serves all the points of its RPDO. */
#define SHARED_REPEAT_WINDOW MILLISECONDS(400)
#define SAFE_REPEAT_INTERVAL MILLISECONDS(500)
#define RETRY_INTERVAL MILLISECONDS(20)

/* Nothing else repeats a safe value, and a frame can be lost after it was accepted. */
enum { SAFE_REPEATS = 2 };

/* Safe values go out even when a master has ended the gateway's process
 * data. Its heartbeat goes on, so the device would keep the last command for ever. */
static bool transmit(const struct device *device, const struct can_message *frame)
{
    if (!device->is_live && !device_line_takes_data(device)) {
        return device_line_works(device) && device_send_frame(device, frame);
    }
    return bus_send_data(device->fleet->context->bus, PORT_BIT(device->settings->port), frame);
}

static void show(struct device *device, const struct slot *slot, monotime_t now)
{
    const struct service_context *context = device->fleet->context;
    const struct origin origin = {context->bus->node_id, (uint8_t)device->settings->port, true};
    image_put(context->image, slot->point->id, slot->value, QUALITY_GOOD, origin, now);
}

static bool transmit_link(const struct link *link)
{
    struct can_message frame = {.id = link->shape.cob_id, .length = link->length};
    for (size_t i = 0; i < link->field_count; i++) {
        pdo_field_put(link->fields[i].field, link->fields[i].slot->value, &frame);
    }
    return transmit(link->device, &frame);
}

static void plan_link(struct link *link, monotime_t when)
{
    link->send_at = monotime_earlier(link->send_at, when);
    device_hasten(link->device, &link->device->outputs_at, when);
}

static bool send_link(struct link *link, monotime_t now)
{
    if (!transmit_link(link)) {
        return false;
    }
    link->sent_at = now;
    link->send_at = MONOTIME_NEVER;
    if (link->repeats_left > 0) {
        link->repeats_left--;
        plan_link(link, now + SAFE_REPEAT_INTERVAL);
    }
    for (size_t i = 0; i < link->field_count; i++) {
        show(link->device, link->fields[i].slot, now);
        upkeep_renew(link->device, link->fields[i].slot, now);
    }
    return true;
}

static bool send_mpdo(struct device *device, struct slot *slot, monotime_t now)
{
    const struct device_point *point = slot->point;
    struct mpdo mpdo = {.to_destination = true,
                        .node = device->settings->node,
                        .index = point->object.index,
                        .sub = point->object.sub};
    number_encode(point->type, slot->value, mpdo.data);
    const struct can_message frame = mpdo_encode(point->mpdo_cob_id, &mpdo);
    if (!transmit(device, &frame)) {
        return false;
    }
    slot->is_due = false;
    show(device, slot, now);
    return true;
}

/* Has the slot's value sent by the next poll, and until that works. */
static void plan(struct device *device, struct slot *slot, monotime_t now)
{
    if (slot->link != NULL) {
        plan_link(slot->link, now);
    } else if (slot->point->mpdo_cob_id != 0) {
        slot->is_due = true;
        device_hasten(device, &device->outputs_at, now);
    }
}

static bool drive(struct device *device, struct slot *slot, union number value, monotime_t now)
{
    const union number before = slot->value;
    struct link *link = slot->link;
    bool accepted = true;
    slot->value = value;
    if (!device->is_settled || (link != NULL && link->sent_at == now)) {
        /* The other values of one request share a single further frame. */
        if (!device->is_settled || value.integer != before.integer) {
            plan(device, slot, now);
        }
    } else if (link == NULL) {
        accepted = send_mpdo(device, slot, now);
    } else if (value.integer != before.integer || now >= link->sent_at + SHARED_REPEAT_WINDOW) {
        accepted = send_link(link, now);
    }
    slot->value = accepted ? value : before;
    slot->is_driven = slot->is_driven || accepted;
    return accepted;
}

static bool is_carried(const struct slot *slot)
{
    return slot->link != NULL || slot->point->mpdo_cob_id != 0;
}

bool device_outputs_check(const struct device *device, const struct slot *slot,
                          struct outcome *outcome)
{
    const struct device_settings *settings = device->settings;
    if (bus_data_ports(device->fleet->context->bus, PORT_BIT(settings->port)) == 0) {
        return outcome_fail(outcome, REQUEST_BUS_DOWN, "%s cannot carry process data",
                            port_name(settings->port));
    }
    if (!device->is_live) {
        return outcome_fail(outcome, REQUEST_BUS_DOWN, "%s is not operational", settings->name);
    }
    return is_carried(slot) ||
           outcome_fail(outcome, REQUEST_BUS_DOWN, "%s has no RPDO for %s", settings->name,
                        device_catalog_point(device, slot)->name);
}

bool device_outputs_send(struct device *device, struct slot *slot, union number value,
                         struct outcome *outcome, monotime_t now)
{
    return drive(device, slot, value, now) ||
           outcome_fail(outcome, REQUEST_BUSY, "the transmit queue of %s is full",
                        port_name(device->settings->port));
}

void device_outputs_release(struct device *device, struct slot *slot, monotime_t now)
{
    if (!slot->is_driven) {
        return;
    }
    slot->is_driven = false;
    slot->is_due = false;
    if (!slot->point->keeps_value) {
        slot->value = slot->point->safe;
        if (slot->link != NULL) {
            slot->link->repeats_left = SAFE_REPEATS;
        }
        plan(device, slot, now);
    } else if (slot->link == NULL) {
        image_mark_stale(device->fleet->context->image, slot->point->id, now);
    }
}

void device_outputs_start(struct device *device, monotime_t now)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (slot->point->feed != NULL) {
            feed_resend(&slot->feed);
        }
        if (slot->point->role == ROLE_OUTPUT && (slot->is_driven || slot->point->starts_safe)) {
            plan(device, slot, now);
        }
    }
    device_hasten(device, &device->outputs_at, now);
}

void device_outputs_send_safe(const struct device *device)
{
    for (size_t i = 0; i < device->settings->pdo_count; i++) {
        const struct link *link = &device->links[i];
        bool starts_safe = false;
        for (size_t n = 0; n < link->field_count; n++) {
            const struct device_point *point = link->fields[n].slot->point;
            starts_safe = starts_safe || (point->role == ROLE_OUTPUT && point->starts_safe);
        }
        if (starts_safe) {
            (void)transmit_link(link);
        }
    }
}

/* A setting, such as a dimmer level, stays true while its device is away. */
static bool outlasts_absence(const struct device *device, const struct slot *slot)
{
    return slot->point->feed == NULL && device_catalog_point(device, slot)->kind == POINT_SETTING;
}

void device_outputs_withdraw(struct device *device, monotime_t now)
{
    const struct device_settings *settings = device->settings;
    for (size_t i = 0; i < settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (slot->point->role == ROLE_OUTPUT && !outlasts_absence(device, slot)) {
            device_outputs_release(device, slot, now);
        }
    }
    for (size_t i = 0; i < settings->pdo_count; i++) {
        struct link *link = &device->links[i];
        if (link->repeats_left > 0) {
            (void)transmit_link(link);
        }
        link->repeats_left = 0;
        link->send_at = MONOTIME_NEVER;
        link->sent_at = now - SHARED_REPEAT_WINDOW;
    }
    for (size_t i = 0; i < settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (slot->is_due && !slot->is_driven) {
            (void)send_mpdo(device, slot, now);
        }
        slot->is_due = false;
        slot->value = slot->is_driven ? slot->value : slot->point->safe;
    }
}

static bool source_serves(const struct device *device, const struct slot *slot, monotime_t now)
{
    const struct point *point = device_catalog_point(device, slot);
    const struct sample source =
        image_read(device->fleet->context->image, slot->feed.settings.from, now);
    int64_t value = 0;
    return feed_convert(&slot->feed.settings, &source, &value) && value >= point->minimum &&
           value <= point->maximum;
}

static void poll_feed(struct device *device, struct slot *slot, monotime_t now)
{
    union number value = {0};
    if (now < feed_deadline(&slot->feed)) {
        return;
    }
    if (!source_serves(device, slot, now)) {
        pacer_rest(&slot->feed.pacer);
        device_outputs_release(device, slot, now);
    } else if (feed_due(&slot->feed, device->fleet->context->image, now, &value.integer)) {
        feed_sent(&slot->feed, drive(device, slot, value, now), now);
    }
}

void device_outputs_poll(struct device *device, monotime_t now)
{
    monotime_t deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < device->settings->point_count && device->is_live; i++) {
        struct slot *slot = &device->slots[i];
        if (slot->point->feed != NULL && is_carried(slot)) {
            poll_feed(device, slot, now);
        }
        if (slot->is_due && !send_mpdo(device, slot, now)) {
            deadline = monotime_earlier(deadline, now + RETRY_INTERVAL);
        }
    }
    for (size_t i = 0; i < device->settings->pdo_count && device->is_live; i++) {
        struct link *link = &device->links[i];
        if (now >= link->send_at && !send_link(link, now)) {
            link->send_at = now + RETRY_INTERVAL;
        }
        deadline = monotime_earlier(deadline, link->send_at);
    }
    /* Last, since what was sent may be the source of another of this device's outputs. */
    for (size_t i = 0; i < device->settings->point_count && device->is_live; i++) {
        const struct slot *slot = &device->slots[i];
        if (slot->point->feed != NULL && is_carried(slot)) {
            deadline = monotime_earlier(deadline, feed_deadline(&slot->feed));
        }
    }
    device->outputs_at = deadline;
}
