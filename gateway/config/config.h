/* The whole configuration, checked. It never changes once loaded, so any thread may read it. */
#pragma once

#include "gateway/base/can_link.h"
#include "gateway/base/log.h"
#include "gateway/config/yaml/document.h"
#include "gateway/image/catalog.h"
#include "gateway/node/node_settings.h"

struct converter_settings;
struct devices_settings;
struct http_config;
struct modbus_config;
struct mqtt_config;

struct port_config {
    bool present;
    bool xdinet;
    struct can_link_settings link;
};

struct config {
    const char *path;
    struct node_settings node;
    struct port_config ports[PORT_COUNT];
    struct log_settings log;
    struct catalog *catalog;
    unsigned allowed_commands; /* bit n allows enum request_kind n */

    const struct converter_settings *converter;
    const struct devices_settings *devices;

    /* NULL when the interface is off. */
    const struct mqtt_config *mqtt;
    const struct modbus_config *modbus;
    const struct http_config *http;

    /* The loader's own. */
    struct arena *arena;
    const struct setting *document;
    struct config *self; /* so that holders of a const pointer can count references */
    _Atomic unsigned references;
};

/* NULL when there are errors. The caller holds the one reference. */
struct config *config_load(const char *path, struct diagnostics *diagnostics);

/* The same from a file's bytes. */
struct config *config_parse(const char *path, const void *bytes, size_t size,
                            struct diagnostics *diagnostics);

/* Loads the file of `first` again, to follow `current`. A change that needs a restart becomes a
 * warning, and keeps the value it has had since `first`. */
struct config *config_reload(const struct config *first, const struct config *current,
                             struct diagnostics *diagnostics);

/* Any thread. The last release frees it. */
const struct config *config_retain(const struct config *config);
void config_release(const struct config *config);
