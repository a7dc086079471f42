/* Reads what a Sparkplug host sends. Any bytes are safe. */
#pragma once

#include "adapters/mqtt/command.h"

struct sparkplug_orders {
    void *context;
    /* The metric with this alias in the present birth, or POINT_NONE. */
    point_id (*find_alias)(void *context, uint64_t alias);
    void (*rebirth)(void *context);
    /* For each other metric, or once for a payload that cannot be read. It may hold a refusal. */
    void (*write)(void *context, const struct command *command);
};

/* Reads an NCMD, or the DCMD of `device`. */
void sparkplug_decode_command(const struct catalog *catalog, const char *device, const void *bytes,
                              size_t size, const struct sparkplug_orders *orders);

struct host_state {
    bool is_online;
    int64_t timestamp;
};

/* Reads a STATE message. False when it is malformed. */
bool sparkplug_decode_state(const void *payload, size_t size, struct host_state *out);
