#include "adapters/sim/virtual_bus.h"

enum { WAITING_FRAMES_MAX = 8192, BUSY_FRAMES = 64 };

/* A frame's bits beside its data, with the gap after it and without stuff bits. */
enum { STANDARD_FRAME_BITS = 47, EXTENDED_FRAME_BITS = 67 };

struct waiting_frame {
    struct can_message frame;
    const struct bus_tap *sender; /* only compared: it may be gone */
    monotime_t arrives_at;
};

void virtual_bus_init(struct virtual_bus *bus, const char *name, uint32_t bitrate)
{
    *bus = (struct virtual_bus){.name = name, .bitrate = bitrate};
    queue_init(&bus->waiting, sizeof(struct waiting_frame), WAITING_FRAMES_MAX);
}

void virtual_bus_free(struct virtual_bus *bus)
{
    queue_free(&bus->waiting);
}

void virtual_bus_attach(struct virtual_bus *bus, struct bus_tap *tap)
{
    tap->bus = bus;
    tap->next = bus->taps;
    bus->taps = tap;
}

void virtual_bus_detach(struct bus_tap *tap)
{
    struct bus_tap **link = &tap->bus->taps;
    while (*link != tap) {
        link = &(*link)->next;
    }
    *link = tap->next;
}

static monotime_t time_on_wire(const struct virtual_bus *bus, const struct can_message *frame)
{
    const int bits = (frame->extended ? EXTENDED_FRAME_BITS : STANDARD_FRAME_BITS) +
                     (frame->remote ? 0 : 8 * frame->length);
    return bus->bitrate == 0 ? 0 : SECONDS(bits) / bus->bitrate;
}

bool virtual_bus_send(const struct bus_tap *sender, const struct can_message *frame, monotime_t now)
{
    struct virtual_bus *bus = sender->bus;
    const monotime_t start = bus->busy_until > now ? bus->busy_until : now;
    const struct waiting_frame waiting = {*frame, sender, start + time_on_wire(bus, frame)};
    if (!queue_push(&bus->waiting, &waiting)) {
        bus->lost_frames++;
        return false;
    }
    bus->busy_until = waiting.arrives_at;
    return true;
}

bool virtual_bus_is_busy(const struct virtual_bus *bus)
{
    return bus->waiting.count >= BUSY_FRAMES;
}

monotime_t virtual_bus_deadline(const struct virtual_bus *bus)
{
    const struct waiting_frame *next = queue_peek(&bus->waiting, 0);
    return next != NULL ? next->arrives_at : MONOTIME_NEVER;
}

void virtual_bus_deliver(struct virtual_bus *bus, monotime_t now)
{
    /* Answers wait for the next call, so that two devices that keep answering each other cannot
     * hold the caller for ever. */
    for (size_t left = bus->waiting.count; left > 0 && virtual_bus_deadline(bus) <= now; left--) {
        struct waiting_frame arrived;
        (void)queue_pop(&bus->waiting, &arrived);
        for (struct bus_tap *tap = bus->taps; tap != NULL && bus->cuts == 0; tap = tap->next) {
            if (tap != arrived.sender) {
                tap->receive(tap, &arrived.frame, now);
            }
        }
    }
}
