#include "gateway/xdinet/mirror.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

struct mirror {
    struct bus *bus;
    struct image *image;
    struct metric *broadcasts;
    struct metric *malformed;
    struct metric *unknown;
};

/* A DAM-MPDO shares the identifiers by right; anything else there is a broken broadcast. */
static bool is_malformed(const struct can_message *frame)
{
    struct mpdo mpdo;
    return !mpdo_decode(frame, &mpdo) || !mpdo.to_destination;
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    struct mirror *mirror = self;
    if (!xdinet_reserves(frame->id) ||
        !bus_takes_data(mirror->bus, bus_xdinet_ports(mirror->bus), port)) {
        return;
    }
    struct mpdo mpdo;
    if (!xdinet_broadcast_decode(frame, &mpdo)) {
        metric_add(mirror->malformed, is_malformed(frame) ? 1 : 0);
        return;
    }
    const point_id id = directory_point(mpdo.index, mpdo.sub);
    if (id == POINT_NONE) {
        metric_add(mirror->unknown, 1);
        return;
    }
    const struct point *point = catalog_get(image_catalog(mirror->image), id);
    metric_add(mirror->broadcasts, 1);
    image_put(mirror->image, id, number_decode(point->type, mpdo.data), QUALITY_GOOD,
              (struct origin){.node = mpdo.node, .port = (uint8_t)port}, now);
}

/* With no XDi-net at all, a point that feeds an output still needs only that output's bus. */
static bool stays_inside(const struct mirror *mirror, const struct point *point)
{
    return point->targets == NULL && point->required && bus_xdinet_ports(mirror->bus) == 0;
}

static unsigned ports_for(const struct mirror *mirror, const struct point *point)
{
    if (stays_inside(mirror, point)) {
        return PORTS_BOTH;
    }
    return point->targets != NULL ? point->targets->ports : bus_xdinet_ports(mirror->bus);
}

static bool check(void *self, const struct point_write *write, struct outcome *outcome)
{
    const struct mirror *mirror = self;
    const struct point *point = catalog_get(image_catalog(mirror->image), write->point);
    const unsigned ports = ports_for(mirror, point);
    if (ports == 0) {
        return outcome_fail(outcome, REQUEST_BUS_DOWN, "no port has xdinet switched on");
    }
    return bus_data_ports(mirror->bus, ports) != 0 ||
           outcome_fail(outcome, REQUEST_BUS_DOWN,
                        "no port can send %s: it is down, listen-only or not operational",
                        point->name);
}

static bool send_to_targets(const struct mirror *mirror, const struct point *point,
                            union number number)
{
    const struct point_targets *targets = point->targets;
    struct mpdo mpdo = {.to_destination = true, .index = point->index, .sub = point->sub};
    number_encode(point->type, number, mpdo.data);
    bool sent_all = true;
    for (size_t i = 0; i < targets->count; i++) {
        mpdo.node = targets->nodes[i];
        const struct can_message frame = mpdo_encode(cob_rpdo(targets->rpdo, mpdo.node), &mpdo);
        sent_all = bus_send_data(mirror->bus, targets->ports, &frame) && sent_all;
    }
    return sent_all;
}

static bool send_frames(const struct mirror *mirror, const struct point *point, union number number)
{
    if (point->targets != NULL) {
        return send_to_targets(mirror, point, number);
    }
    const struct can_message frame = xdinet_broadcast_encode(mirror->bus->node_id, point, number);
    return stays_inside(mirror, point) ||
           bus_send_data(mirror->bus, bus_xdinet_ports(mirror->bus), &frame);
}

static bool send(void *self, const struct point_write *write, struct outcome *outcome,
                 monotime_t now)
{
    struct mirror *mirror = self;
    const struct point *point = catalog_get(image_catalog(mirror->image), write->point);
    if (!check(mirror, write, outcome)) {
        return false;
    }
    if (!send_frames(mirror, point, write->number)) {
        return outcome_fail(outcome, REQUEST_BUSY, "the transmit queue is full");
    }
    const unsigned ports = bus_data_ports(mirror->bus, ports_for(mirror, point));
    const struct origin origin = {
        .node = mirror->bus->node_id,
        .port = (ports & PORT_BIT(PORT_CAN1)) != 0 ? PORT_CAN1 : PORT_CAN2,
        .written = true,
    };
    image_put(mirror->image, write->point, write->number, QUALITY_GOOD, origin, now);
    return true;
}

/* The repeats are no news from the writer. When it has been silent for a whole timeout, they must
 * not keep its value good, and flowing to the outputs, for a second one. */
static void release(void *self, point_id id, monotime_t now)
{
    const struct mirror *mirror = self;
    const struct point *point = catalog_get(image_catalog(mirror->image), id);
    if (point->hold >= point->timeout && image_read(mirror->image, id, now).origin.written) {
        image_mark_stale(mirror->image, id, now);
    }
}

struct service mirror_create(const struct service_context *context)
{
    struct mirror *mirror = memory_allocate(1, sizeof *mirror);
    *mirror = (struct mirror){
        .bus = context->bus,
        .image = context->image,
        .broadcasts = metrics_counter(context->metrics, "xdigate_xdinet_broadcasts_total", "",
                                      "XDi-net broadcasts taken into the process image."),
        .malformed = metrics_loss(context->metrics, "xdinet", "malformed"),
        .unknown = metrics_loss(context->metrics, "xdinet", "unknown_object"),
    };
    return (struct service){
        .self = mirror,
        .receive = receive,
        .destroy = free,
        .carrier = {.check = check, .send = send, .release = release},
    };
}
