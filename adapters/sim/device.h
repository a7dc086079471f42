/* A simulated device. This shell holds what all have in common: power, cables and faults. A model
 * gives the behaviour. Like the gateway's core, it is passive and is given the time. */
#pragma once

#include "adapters/sim/display.h"
#include "adapters/sim/fault.h"
#include "adapters/sim/motion.h"
#include "adapters/sim/virtual_bus.h"
#include "gateway/image/catalog.h"

enum { DEVICE_BUSES_MAX = 2 };

/* What a model reads its own settings with. */
struct model_loader {
    struct reader *reader;
    const struct setting *settings;  /* the device's map */
    const struct catalog *directory; /* XDi-net's points; lives as long as the device */
};

/* Each function is given what `create` returned. */
struct sim_model {
    const char *type;
    const char *const *keys; /* of its own settings */
    /* Wrong settings are reported, and still give a model. */
    void *(*create)(struct sim_device *device, const struct model_loader *loader);
    /* Releases what is not in the reader's arena. May be NULL. */
    void (*destroy)(void *model);
    void (*power_on)(void *model, monotime_t now);
    void (*receive)(void *model, const struct can_message *frame, monotime_t now);
    /* Called after each frame and at the deadline that it returns. May be NULL. */
    monotime_t (*poll)(void *model, monotime_t now);
    void (*show)(const void *model, const struct display *display, monotime_t now);
};

struct sim_device {
    const char *name;
    uint8_t node;     /* a model keeps it up to date */
    uint32_t serial;  /* differs between the devices of a scenario */
    uint32_t bitrate; /* 0 until it is given one: it then fits any bus */
    const struct sim_model *kind;
    void *model;
    struct bus_tap cables[DEVICE_BUSES_MAX];
    size_t cable_count;

    struct fault *faults;
    const struct bus_tap *asked_on; /* where the last SDO request came from */
    bool is_running;
    monotime_t boot_time; /* from power-on until it runs */
    monotime_t boots_at;
    monotime_t started_at; /* the scenario */
    monotime_t frozen_at;
    monotime_t now;
    monotime_t deadline;
};

/* For the ship. */
void device_plug(struct sim_device *device, struct virtual_bus *bus);
void device_start(struct sim_device *device, monotime_t now);
void device_poll(struct sim_device *device, monotime_t now);
void device_begin_fault(struct fault *fault, monotime_t now);
void device_end_fault(struct fault *fault, monotime_t now);
void device_show(const struct sim_device *device, const struct display *display, monotime_t now);

/* For models. */
void device_send(struct sim_device *device, const struct can_message *frame);
bool device_has_fault(const struct sim_device *device, enum fault_kind kind);

/* Silent for `span`, and then powered on again. */
void device_reboot(struct sim_device *device, monotime_t span);

/* The present value of one of its quantities. */
double device_measure(const struct sim_device *device, const struct motion *motion, monotime_t now);
