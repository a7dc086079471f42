/* A CAN bus in memory. Frames arrive in the order they were sent: there is no arbitration. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/monotime.h"
#include "gateway/base/queue.h"

/* One party on a bus. It hears every frame but its own, and may send from `receive`. */
struct bus_tap {
    void *context;
    void (*receive)(struct bus_tap *tap, const struct can_message *frame, monotime_t now);
    struct virtual_bus *bus;
    struct bus_tap *next;
};

struct virtual_bus {
    const char *name;
    uint32_t bitrate; /* with 0, frames take no time and any device's bit rate fits */
    unsigned cuts;    /* while above 0, no frame arrives */
    uint64_t lost_frames;
    struct bus_tap *taps;
    struct queue waiting;
    monotime_t busy_until;
};

void virtual_bus_init(struct virtual_bus *bus, const char *name, uint32_t bitrate);
void virtual_bus_free(struct virtual_bus *bus);

/* The tap must not move until it is detached. Neither call may come from a `receive`. */
void virtual_bus_attach(struct virtual_bus *bus, struct bus_tap *tap);
void virtual_bus_detach(struct bus_tap *tap);

/* False when too many frames are waiting; the frame is then counted as lost. */
bool virtual_bus_send(const struct bus_tap *sender, const struct can_message *frame,
                      monotime_t now);

/* True while a sender that can wait should, so that it does not hold up the devices. */
bool virtual_bus_is_busy(const struct virtual_bus *bus);

/* Hands out the frames that have arrived. */
void virtual_bus_deliver(struct virtual_bus *bus, monotime_t now);

/* When the next frame arrives, or MONOTIME_NEVER. */
monotime_t virtual_bus_deadline(const struct virtual_bus *bus);
