#include "adapters/sim/ship.h"

#include <string.h>

#include "gateway/base/log.h"

void ship_destroy(struct ship *ship)
{
    for (size_t i = 0; i < ship->device_count; i++) {
        if (ship->devices[i].kind->destroy != NULL) {
            ship->devices[i].kind->destroy(ship->devices[i].model);
        }
    }
    for (size_t i = 0; i < ship->bus_count; i++) {
        virtual_bus_free(&ship->buses[i].wire);
    }
    catalog_destroy(ship->directory);
    arena_destroy(ship->arena);
}

void ship_start(struct ship *ship, monotime_t now)
{
    ship->started_at = now;
    ship->next_fault_at = now;
    for (size_t i = 0; i < ship->device_count; i++) {
        device_start(&ship->devices[i], now);
    }
}

static void switch_fault(struct fault *fault, monotime_t now)
{
    fault->is_active = !fault->is_active;
    if (fault->device == NULL) {
        fault->bus->cuts = fault->is_active ? fault->bus->cuts + 1 : fault->bus->cuts - 1;
    } else if (fault->is_active) {
        device_begin_fault(fault, now);
    } else {
        device_end_fault(fault, now);
    }
    if (fault->is_active || fault->lasts > 0) {
        log_info("sim", "%s: %s %s", fault->device != NULL ? fault->device->name : fault->bus->name,
                 fault->name, fault->is_active ? "begins" : "ends");
    }
}

/* Counted from the start of the scenario. */
static monotime_t next_switch(const struct fault *fault)
{
    return fault->is_active ? monotime_after(fault->starts_after, fault->lasts)
                            : fault->starts_after;
}

static void switch_faults(struct ship *ship, monotime_t now)
{
    monotime_t next = MONOTIME_NEVER;
    for (struct fault *fault = ship->faults; fault != NULL; fault = fault->next) {
        if (next_switch(fault) <= now - ship->started_at) {
            switch_fault(fault, now);
            if (!fault->is_active) {
                fault->starts_after = monotime_after(fault->starts_after, fault->repeats_after);
            }
        }
        next = monotime_earlier(next, next_switch(fault));
    }
    ship->next_fault_at = monotime_after(ship->started_at, next);
}

monotime_t ship_poll(struct ship *ship, monotime_t now)
{
    if (ship->next_fault_at <= now) {
        switch_faults(ship, now);
    }
    for (size_t i = 0; i < ship->bus_count; i++) {
        virtual_bus_deliver(&ship->buses[i].wire, now);
    }
    monotime_t deadline = ship->next_fault_at;
    for (size_t i = 0; i < ship->device_count; i++) {
        if (ship->devices[i].deadline <= now) {
            device_poll(&ship->devices[i], now);
        }
        deadline = monotime_earlier(deadline, ship->devices[i].deadline);
    }
    for (size_t i = 0; i < ship->bus_count; i++) {
        deadline = monotime_earlier(deadline, virtual_bus_deadline(&ship->buses[i].wire));
    }
    return deadline;
}

struct sim_device *ship_device(const struct ship *ship, const char *name)
{
    for (size_t i = 0; i < ship->device_count; i++) {
        if (strcmp(ship->devices[i].name, name) == 0) {
            return &ship->devices[i];
        }
    }
    return NULL;
}

struct virtual_bus *ship_bus(const struct ship *ship, const char *name)
{
    for (size_t i = 0; i < ship->bus_count; i++) {
        if (strcmp(ship->buses[i].wire.name, name) == 0) {
            return &ship->buses[i].wire;
        }
    }
    return NULL;
}
