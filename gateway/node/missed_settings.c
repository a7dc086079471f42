#include "gateway/node/missed_settings.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/canopen/nmt.h"
#include "gateway/canopen/server/line_merger.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

/* Until the merger has let go of the frame, so that it cannot be delivered twice. */
#define WAIT_FOR_COPY (LINE_MERGER_HOLD_TIME + 1)

/* The last value of a point that came on one line and has no copy on the other yet. */
struct lone_value {
    uint64_t bits;
    monotime_t waits_until;
    bool is_queued; /* it did not count; only then do the members below mean anything */
    enum port_id port;
    struct can_message frame;
    TAILQ_ENTRY(lone_value) link;
};

struct missed_settings {
    const struct service_context *context;
    TAILQ_HEAD(, lone_value) queue; /* oldest first */
    struct lone_value values[];     /* by point */
};

struct missed_settings *missed_settings_create(const struct service_context *context)
{
    struct missed_settings *settings = memory_allocate(
        1, sizeof *settings + image_capacity(context->image) * sizeof settings->values[0]);
    settings->context = context;
    TAILQ_INIT(&settings->queue);
    return settings;
}

void missed_settings_destroy(struct missed_settings *settings)
{
    free(settings);
}

/* A broadcast, or a DAM-MPDO for the gateway on one of its default RPDOs. */
static bool decode(const struct bus *bus, const struct can_message *frame, struct mpdo *out)
{
    const uint32_t function = cob_function(frame->id);
    if (function < COB_RPDO1 || function >= COB_SDO_REQUEST || function % COB_PDO_STRIDE != 0) {
        return false;
    }
    return (bus_xdinet_ports(bus) != 0 && xdinet_broadcast_decode(frame, out)) ||
           (cob_node(frame->id) == bus->node_id && mpdo_decode(frame, out) && out->to_destination &&
            (out->node == bus->node_id || out->node == NMT_ALL_NODES));
}

static void forget(struct missed_settings *settings, struct lone_value *value)
{
    if (value->is_queued) {
        TAILQ_REMOVE(&settings->queue, value, link);
    }
    *value = (struct lone_value){0};
}

void missed_settings_note(struct missed_settings *settings, enum port_id port,
                          const struct can_message *frame, bool counts, monotime_t now)
{
    struct mpdo mpdo;
    const point_id id = decode(settings->context->bus, frame, &mpdo)
                            ? directory_point(mpdo.index, mpdo.sub)
                            : POINT_NONE;
    const struct point *point =
        id != POINT_NONE ? catalog_get(image_catalog(settings->context->image), id) : NULL;
    if (point == NULL || point->kind != POINT_SETTING) {
        return;
    }
    struct lone_value *value = &settings->values[id];
    const uint64_t bits = bytes_get(mpdo.data, data_type_size(point->type));
    const bool other_line_waits = now < value->waits_until && value->is_queued == counts;
    if (other_line_waits && bits == value->bits) {
        forget(settings, value);
    } else if (counts || !other_line_waits) { /* where the lines disagree, no frame was missed */
        forget(settings, value);
        *value = (struct lone_value){bits, now + WAIT_FOR_COPY, !counts, port, *frame};
        if (value->is_queued) {
            TAILQ_INSERT_TAIL(&settings->queue, value, link);
        }
    }
}

bool missed_settings_take(struct missed_settings *settings, enum port_id *port,
                          struct can_message *frame, monotime_t now)
{
    while (now >= missed_settings_deadline(settings)) {
        struct lone_value *value = TAILQ_FIRST(&settings->queue);
        const point_id id = (point_id)(value - settings->values);
        const monotime_t arrived_at = value->waits_until - WAIT_FOR_COPY;
        *port = value->port;
        *frame = value->frame;
        forget(settings, value);
        if (image_read(settings->context->image, id, now).received_at <= arrived_at) {
            return true;
        }
    }
    return false;
}

monotime_t missed_settings_deadline(const struct missed_settings *settings)
{
    const struct lone_value *oldest = TAILQ_FIRST(&settings->queue);
    return oldest != NULL ? oldest->waits_until : MONOTIME_NEVER;
}
