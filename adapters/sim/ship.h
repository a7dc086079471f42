/* The buses, devices and faults of one scenario. Passive: whoever has it supplies the time, and
 * connects its buses to the outside. */
#pragma once

#include "adapters/sim/device.h"
#include "gateway/base/can_link.h"

struct ship_bus {
    struct virtual_bus wire;
    struct endpoint listen;             /* its host is NULL when the bus is not served */
    struct can_link_settings interface; /* its name is NULL when none is joined */
};

struct ship {
    struct arena *arena;
    struct catalog *directory;
    struct ship_bus *buses;
    size_t bus_count;
    struct sim_device *devices;
    size_t device_count;
    struct fault *faults;
    monotime_t started_at;
    monotime_t next_fault_at;
};

void ship_destroy(struct ship *ship);

/* The scenario's time starts. The devices are powered at the first poll. */
void ship_start(struct ship *ship, monotime_t now);

/* Does what is due, and returns when it next needs to be called, which may be at once. Also call it
 * after sending on one of its buses. */
monotime_t ship_poll(struct ship *ship, monotime_t now);

/* NULL when there is none of that name. */
struct sim_device *ship_device(const struct ship *ship, const char *name);
struct virtual_bus *ship_bus(const struct ship *ship, const char *name);
