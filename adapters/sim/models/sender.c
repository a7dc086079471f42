/* A PLC or sensor that broadcasts values of XDi-net's directory. */
#include <math.h>

#include "adapters/sim/models/directory_names.h"
#include "adapters/sim/models/models.h"
#include "adapters/sim/models/unit.h"
#include "gateway/xdinet/broadcast.h"

enum { HEARTBEAT_MS = 500 };

struct sent_value {
    const struct point *point;
    struct motion motion; /* in engineering units */
};

struct sender {
    struct unit unit;
    struct sent_value *values;
    size_t value_count;
    monotime_t period;
    monotime_t sends_at;
};

static void read_values(struct sender *sender, const struct model_loader *loader)
{
    struct reader *reader = loader->reader;
    const struct setting *values =
        read_required(reader, loader->settings, "values", "{propeller_rpm/1/actual: 41.0}");
    if (!read_map(reader, values, NULL)) {
        return;
    }
    sender->values = arena_allocate(reader->arena, values->count, sizeof *sender->values);
    for (const struct setting *item = values->items; item < values->items + values->count; item++) {
        const struct point *point = read_directory_point(loader, item->key, item->key_where);
        if (point != NULL) {
            const double lowest =
                decimal_to_double(decimal_from_steps(point->minimum, point->resolution));
            const double highest =
                decimal_to_double(decimal_from_steps(point->maximum, point->resolution));
            sender->values[sender->value_count++] =
                (struct sent_value){point, read_motion(reader, item, lowest, highest, 0)};
        }
    }
}

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    struct sender *sender = unit_create(device, loader, sizeof *sender);
    sender->unit.setup = (struct slave_setup){
        .identity = {0, 0, 0, device->serial},
        .name = "XDi-net sender",
        .self_start_ms = 1,
        .heartbeat.producer_ms = HEARTBEAT_MS,
    };
    sender->period = read_duration(loader->reader, setting_find(loader->settings, "period"),
                                   MILLISECONDS(1), SECONDS(3600), MILLISECONDS(100));
    read_values(sender, loader);
    return sender;
}

static void broadcast(const struct sender *sender, const struct sent_value *value, monotime_t now)
{
    struct sim_device *device = sender->unit.device;
    const union number steps = {llround(device_measure(device, &value->motion, now) /
                                        decimal_to_double(value->point->resolution))};
    const struct can_message frame = xdinet_broadcast_encode(device->node, value->point, steps);
    device_send(device, &frame);
}

static monotime_t poll(void *model, monotime_t now)
{
    struct sender *sender = model;
    const monotime_t deadline = unit_poll(model, now);
    if (unit_state(&sender->unit) != NMT_OPERATIONAL) {
        return deadline;
    }
    if (now >= sender->sends_at) {
        for (size_t i = 0; i < sender->value_count; i++) {
            broadcast(sender, &sender->values[i], now);
        }
        /* Lateness is not added up, and rounds that were missed are not made up for. */
        sender->sends_at += sender->period;
        sender->sends_at = sender->sends_at > now ? sender->sends_at : now + sender->period;
    }
    return monotime_earlier(deadline, sender->sends_at);
}

const struct sim_model sender_model = {
    .type = "xdinet-sender",
    .keys = WORDS("period", "values"),
    .create = create,
    .destroy = unit_destroy,
    .power_on = unit_power_on,
    .receive = unit_receive,
    .poll = poll,
    .show = unit_show,
};
