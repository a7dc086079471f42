#include "gateway/devices/links.h"

#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/devices/upkeep.h"

/* Whether the point can be found in a mapped object of this width, and where. */
static bool locate(const struct device_point *point, unsigned first_bit, unsigned bits,
                   struct pdo_field *out)
{
    const unsigned width = 8 * (unsigned)data_type_size(point->type);
    if (point->is_bit) {
        *out = (struct pdo_field){(uint8_t)(first_bit + point->bit), 1, TYPE_BOOL};
        return point->bit < bits;
    }
    *out = (struct pdo_field){(uint8_t)first_bit, (uint8_t)(bits < width ? bits : width),
                              (uint8_t)point->type};
    return data_type_is_real(point->type) ? bits == width : bits > 0 && width > 0;
}

static bool can_carry(const struct link *link, const struct device_point *point)
{
    if (link->wanted->is_transmit) {
        return point->role == ROLE_INPUT || (point->role == ROLE_PARAMETER && point->poll != 0);
    }
    return point->role == ROLE_OUTPUT && point->mpdo_cob_id == 0;
}

static void add_fields(struct link *link, uint32_t entry, unsigned first_bit)
{
    const struct object_address object = {mapping_index(entry), mapping_sub(entry)};
    for (size_t i = 0; i < link->device->settings->point_count; i++) {
        struct slot *slot = &link->device->slots[i];
        struct pdo_field field;
        if (!object_address_equals(slot->point->object, object) || !can_carry(link, slot->point) ||
            !locate(slot->point, first_bit, mapping_bits(entry), &field)) {
            continue;
        }
        link->fields = memory_resize(link->fields, link->field_count + 1, sizeof *link->fields);
        link->fields[link->field_count++] = (struct link_field){slot, field};
        if (!link->wanted->is_transmit && slot->link == NULL) {
            slot->link = link;
        }
    }
}

static void route(struct link *link)
{
    struct device *device = link->device;
    struct link **route = &device->fleet->by_cob_id[device->settings->port][link->shape.cob_id];
    if (*route != NULL && (*route)->device->phase == PHASE_RUNNING) {
        device_warn(device, "sends TPDO %u on COB-ID 0x%03X, as %s does; give it another",
                    link->wanted->number, link->shape.cob_id, (*route)->device->settings->name);
        /* Neither can be told from the other, so both fall back to SDO. */
        (*route)->shape.cob_id = 0;
        (*route)->field_count = 0;
        upkeep_plan_live_values((*route)->device, device->started_at);
        link->shape.cob_id = 0;
        *route = NULL;
    } else {
        *route = link;
    }
}

static void bind(struct link *link)
{
    const unsigned bits = pdo_shape_bits(&link->shape);
    if (bits > PDO_SHAPE_MAX_BITS || !pdo_shape_allows_cob_id(link->shape.cob_id)) {
        link->shape.cob_id = 0;
    }
    if (link->shape.cob_id != 0 && link->wanted->is_transmit) {
        route(link);
    }
    link->field_count = 0;
    link->length = (uint8_t)((bits + 7) / 8);
    link->last = (struct can_message){0};
    link->is_seen_repeating = false;
    unsigned first_bit = 0;
    for (size_t i = 0; i < link->shape.count && link->shape.cob_id != 0; i++) {
        add_fields(link, link->shape.entries[i], first_bit);
        first_bit += mapping_bits(link->shape.entries[i]);
    }
}

void links_bind(struct device *device)
{
    struct link **routes = device->fleet->by_cob_id[device->settings->port];
    for (size_t cob_id = 0; cob_id <= CAN_MESSAGE_LAST_ID; cob_id++) {
        if (routes[cob_id] != NULL && routes[cob_id]->device == device) {
            routes[cob_id] = NULL;
        }
    }
    for (size_t i = 0; i < device->settings->point_count; i++) {
        device->slots[i].link = NULL;
    }
    for (size_t i = 0; i < device->settings->pdo_count; i++) {
        bind(&device->links[i]);
    }
}

monotime_t link_period(const struct link *link)
{
    return pdo_shape_period(&link->shape, link->device->settings->sync_period);
}

void link_receive(struct link *link, const struct can_message *frame, monotime_t now)
{
    struct device *device = link->device;
    const bool is_first = !device->sent_pdo;
    device->sent_pdo = true;
    if (!device->is_live) {
        return;
    }
    if (frame->length < link->length) {
        metric_add(device->fleet->short_pdos, 1);
        return;
    }
    if (is_first) {
        life_cycle_show(device, now);
    }
    const bool is_repeat = link->last.length == frame->length &&
                           memcmp(link->last.data, frame->data, sizeof frame->data) == 0;
    link->last = *frame;
    for (size_t i = 0; i < link->field_count; i++) {
        struct slot *slot = link->fields[i].slot;
        slot->read_at = monotime_after(now, slot->read_interval);
        device_put(device, slot, pdo_field_get(link->fields[i].field, frame), now);
    }
    if (is_repeat && link->wanted->is_on_change && !link->is_seen_repeating &&
        link_period(link) != MONOTIME_NEVER) {
        link->is_seen_repeating = true;
        upkeep_plan_live_values(device, now);
    }
}

bool links_need_sync(const struct device *device)
{
    for (size_t i = 0; i < device->settings->pdo_count; i++) {
        const struct link *link = &device->links[i];
        if (link->field_count > 0 && pdo_shape_is_synchronous(&link->shape)) {
            return device->is_live && device_is_managed(device);
        }
    }
    return false;
}
