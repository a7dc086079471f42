#include "adapters/mqtt/sparkplug/roster.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/mqtt/point_feed.h"
#include "adapters/mqtt/topic.h"
#include "gateway/base/text.h"

static bool belongs_to(const struct roster_device *device, const struct point *point)
{
    return point->owner == OWNER_DEVICES && topic_after(point->name, device->name, "") != NULL;
}

struct roster_device *roster_device_of(const struct roster *roster, const struct point *point)
{
    for (size_t i = 0; point->owner == OWNER_DEVICES && i < roster->count; i++) {
        if (belongs_to(&roster->devices[i], point)) {
            return &roster->devices[i];
        }
    }
    return NULL;
}

struct roster roster_create(const struct catalog *catalog)
{
    struct roster roster = {0};
    for (point_id id = 0; id < catalog_size(catalog); id++) {
        const struct point *point = catalog_get(catalog, id);
        if (point == NULL || point->owner != OWNER_DEVICES) {
            continue;
        }
        struct roster_device *device = roster_device_of(&roster, point);
        if (device == NULL) {
            roster.devices = memory_resize(roster.devices, roster.count + 1, sizeof *device);
            device = &roster.devices[roster.count++];
            *device = (struct roster_device){.first = id};
            text_format(device->name, sizeof device->name, "%.*s", (int)strcspn(point->name, "/"),
                        point->name);
        }
        device->last = id;
    }
    return roster;
}

void roster_free(struct roster *roster)
{
    free(roster->devices);
}

static void take_record(struct roster *roster, const struct node_record *record)
{
    for (size_t i = 0; record->state != NODE_UNKNOWN && i < roster->count; i++) {
        struct roster_device *device = &roster->devices[i];
        if (strcmp(device->name, record->device) == 0) {
            *(record->state == NODE_MISSING ? &device->is_missing : &device->is_heard) = true;
        }
    }
}

bool roster_follow_nodes(struct roster *roster, struct nodes *nodes)
{
    if (roster->nodes_revision == nodes_revision(nodes)) {
        return false;
    }
    roster->nodes_revision = nodes_revision(nodes);
    for (size_t i = 0; i < roster->count; i++) {
        roster->devices[i].is_heard = roster->devices[i].is_missing = false;
    }
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        for (unsigned id = 1; id < NODES_PER_PORT; id++) {
            const struct node_record record = nodes_get(nodes, port, (uint8_t)id);
            take_record(roster, &record);
        }
    }
    return true;
}

const struct point *roster_point(const struct roster_device *device, const struct catalog *catalog,
                                 point_id id)
{
    const struct point *point = catalog_get(catalog, id);
    return point != NULL && belongs_to(device, point) ? point : NULL;
}

bool roster_is_alive(const struct roster_device *device, const struct catalog *catalog,
                     struct image *image, monotime_t now)
{
    if (device->is_heard || device->is_missing) {
        return device->is_heard;
    }
    for (point_id id = device->first; id <= device->last; id++) {
        if (roster_point(device, catalog, id) != NULL &&
            quality_is_fresh(image_read(image, id, now).quality)) {
            return true;
        }
    }
    return false;
}
