/* The `mqtt` section, checked. A text that was left out is NULL. */
#pragma once

#include "gateway/image/point.h"

enum { MQTT_PREFIX_SIZE = 129, MQTT_NAME_SIZE = 65 /* of a Sparkplug group, node or host */ };

enum mqtt_version { MQTT_VERSION_3_1_1, MQTT_VERSION_5 };

struct mqtt_tls {
    const char *ca_file; /* left out, the system's authorities are trusted */
    const char *cert_file;
    const char *key_file;
    const char *key_password;
    bool verify;
};

/* Only `address` may be shown: the other texts can hold secrets. */
struct mqtt_broker {
    const char *address; /* SCHEME://HOST:PORT */
    const char *url;     /* with a WebSocket's path */
    const char *proxy;   /* [USER:PASSWORD@]HOST:PORT */
    const char *client_id;
    const char *username;
    const char *password;
    const char *password_file;
    const struct mqtt_tls *tls; /* NULL for a plain connection */
    enum mqtt_version version;
    monotime_t keepalive;
};

struct history_config {
    monotime_t min_interval;
    int64_t max_bytes;
};

struct sparkplug_config {
    const char *group;
    const char *node;
    const char *primary_host;
};

struct mqtt_config {
    struct mqtt_broker broker;
    const char *prefix;
    int qos;     /* of `data` */
    bool retain; /* also the values that are not lasting */
    bool live;   /* `data`, `node` and `event` are published */
    /* The longest stall that a command may have waited in. MONOTIME_NEVER when there is no limit,
     * or nothing that a command could do. */
    monotime_t command_timeout;
    const bool *is_selected; /* by point, for all of the catalog: `include` less `exclude` */

    /* NULL when off. */
    const struct history_config *history;
    const struct sparkplug_config *sparkplug;
};
