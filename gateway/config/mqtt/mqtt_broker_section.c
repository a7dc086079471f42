#include "gateway/config/mqtt/mqtt_broker_section.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

#define DEFAULT_URL "mqtt://127.0.0.1:1883"

enum { HOST_SIZE = 256, HTTP_PORT = 80 };

static const struct scheme {
    const char *written;
    const char *meant;
    uint16_t port;
    bool has_tls;
    bool has_path;
} schemes[] = {
    {"mqtt://", "mqtt://", 1883, false, false},  {"tcp://", "mqtt://", 1883, false, false},
    {"mqtts://", "mqtts://", 8883, true, false}, {"ssl://", "mqtts://", 8883, true, false},
    {"ws://", "ws://", 80, false, true},         {"wss://", "wss://", 443, true, true},
};

static const struct scheme *scheme_of(const char *url)
{
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        if (strncasecmp(url, schemes[i].written, strlen(schemes[i].written)) == 0) {
            return &schemes[i];
        }
    }
    return NULL;
}

/* HOST:PORT from the text up to the first slash, or NULL. */
static const char *authority_of(struct arena *arena, const char *text, uint16_t default_port)
{
    char host[HOST_SIZE];
    uint16_t port = 0;
    if (!text_to_endpoint(arena_copy_text(arena, text, strcspn(text, "/")), default_port, host,
                          sizeof host, &port)) {
        return NULL;
    }
    return strchr(host, ':') != NULL ? arena_format(arena, "[%s]:%u", host, port)
                                     : arena_format(arena, "%s:%u", host, port);
}

/* Returns the URL's scheme, or NULL when it is wrong. */
static const struct scheme *read_url(struct reader *reader, const struct setting *setting,
                                     struct mqtt_broker *broker)
{
    const char *url = read_text(reader, setting, DEFAULT_URL);
    const struct scheme *scheme = scheme_of(url);
    if (scheme == NULL) {
        reader_error(reader, setting,
                     "url must start with mqtt://, mqtts://, ws:// or wss://; write it as in %s",
                     DEFAULT_URL);
        return NULL;
    }
    const char *rest = url + strlen(scheme->written);
    const char *path = rest + strcspn(rest, "/");
    const char *authority = authority_of(reader->arena, rest, scheme->port);
    if (memchr(rest, '@', (size_t)(path - rest)) != NULL) {
        reader_error(reader, setting,
                     "url must not hold a user or password; use username and password_file");
    } else if (authority == NULL) {
        reader_error(reader, setting,
                     "url needs a host, and its port must be 1 to 65535; write it as in %s",
                     DEFAULT_URL);
    } else if (!scheme->has_path && strlen(path) > 1) {
        reader_error(reader, setting,
                     "only a ws:// or wss:// url has a path; the topics' start belongs in prefix");
    } else {
        broker->address = arena_format(reader->arena, "%s%s", scheme->meant, authority);
        broker->url =
            arena_format(reader->arena, "%s%s", broker->address, scheme->has_path ? path : "");
        return scheme;
    }
    return NULL;
}

static const char *read_proxy(struct reader *reader, const struct setting *setting)
{
    static const char scheme[] = "http://";
    const char *url = read_text(reader, setting, "");
    if (url[0] == '\0') {
        return NULL;
    }
    if (strncasecmp(url, scheme, strlen(scheme)) == 0) {
        const char *user = url + strlen(scheme);
        const char *at = strrchr(user, '@');
        const char *host = at != NULL ? at + 1 : user;
        const char *authority = authority_of(reader->arena, host, HTTP_PORT);
        if (authority != NULL) {
            return arena_format(reader->arena, "%.*s%s", (int)(host - user), user, authority);
        }
    }
    reader_error(reader, setting, "proxy is not an HTTP proxy's address; write http://HOST:PORT");
    return NULL;
}

/* A warning only: the file is read at each connect, and may be put in place after a check. */
static const char *read_file_name(struct reader *reader, const struct setting *map, const char *key)
{
    const struct setting *setting = setting_find(map, key);
    const char *path = read_path(reader, setting, NULL);
    if (path != NULL && access(path, R_OK) != 0) {
        diagnose_warning(reader->diagnostics, setting->where,
                         "%s cannot be read: %s; there is no connection until it can", path,
                         strerror(errno));
    }
    return path;
}

static void needs(struct reader *reader, const struct setting *map, const char *key,
                  const char *other)
{
    const struct setting *setting = setting_find(map, key);
    if (setting != NULL && setting_find(map, other) == NULL) {
        reader_error(reader, setting, "%s is of no use without %s; add %s", key, other, other);
    }
}

static const struct mqtt_tls *read_tls(struct reader *reader, const struct setting *map)
{
    (void)read_map(reader, map,
                   WORDS("ca_file", "cert_file", "key_file", "key_password", "verify"));
    needs(reader, map, "key_file", "cert_file");
    needs(reader, map, "key_password", "cert_file");
    struct mqtt_tls *tls = arena_allocate(reader->arena, 1, sizeof *tls);
    tls->ca_file = read_file_name(reader, map, "ca_file");
    tls->cert_file = read_file_name(reader, map, "cert_file");
    tls->key_file = read_file_name(reader, map, "key_file");
    tls->key_password = read_text(reader, setting_find(map, "key_password"), NULL);
    tls->verify = read_bool(reader, setting_find(map, "verify"), true);
    if (!tls->verify) {
        diagnose_warning(reader->diagnostics, setting_find(map, "verify")->where,
                         "anyone on the way can pose as the broker; give its ca_file instead");
    }
    return tls;
}

/* An empty text counts as left out, so that ${NAME:-} can switch a setting off. */
static const char *read_optional(struct reader *reader, const struct setting *map, const char *key)
{
    const char *text = read_text(reader, setting_find(map, key), "");
    return text[0] != '\0' ? text : NULL;
}

static void read_login(struct reader *reader, const struct setting *section,
                       struct mqtt_broker *broker)
{
    broker->username = read_optional(reader, section, "username");
    broker->password = read_optional(reader, section, "password");
    broker->password_file = read_file_name(reader, section, "password_file");
    needs(reader, section, "password", "username");
    needs(reader, section, "password_file", "username");
    if (broker->password != NULL && broker->password_file != NULL) {
        reader_error(reader, setting_find(section, "password_file"),
                     "password and password_file are both given; remove one");
    }
}

struct mqtt_broker read_mqtt_broker(struct reader *reader, const struct setting *section,
                                    const char *default_client_id)
{
    struct mqtt_broker broker = {0};
    const struct scheme *scheme = read_url(reader, setting_find(section, "url"), &broker);
    const struct setting *tls = setting_find(section, "tls");
    if (scheme == NULL || scheme->has_tls) {
        broker.tls = read_tls(reader, tls);
    } else if (tls != NULL) {
        reader_error(
            reader, tls,
            "tls is given, but the url is not encrypted; start it with mqtts:// or wss://");
    }
    read_login(reader, section, &broker);
    broker.proxy = read_proxy(reader, setting_find(section, "proxy"));
    const char *client_id = read_optional(reader, section, "client_id");
    broker.client_id = client_id != NULL ? client_id : default_client_id;
    const int version =
        read_choice(reader, setting_find(section, "version"), WORDS("3.1.1", "5", "5.0"), 0);
    broker.version = version == 0 ? MQTT_VERSION_3_1_1 : MQTT_VERSION_5;
    broker.keepalive = read_duration(reader, setting_find(section, "keepalive"), SECONDS(1),
                                     SECONDS(UINT16_MAX), SECONDS(30));
    return broker;
}
