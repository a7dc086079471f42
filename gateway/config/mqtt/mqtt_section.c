#include <string.h>

#include "gateway/base/text.h"
#include "gateway/config/mqtt/mqtt_broker_section.h"
#include "gateway/config/sections.h"
#include "gateway/image/request.h"

#define DEFAULT_PREFIX "xdigate"
#define SMALLEST_HISTORY_BYTES INT64_C(64000)
#define DEFAULT_HISTORY_BYTES INT64_C(256000000)
#define LARGEST_HISTORY_BYTES INT64_C(1000000000000)

const char *const mqtt_reloadable_keys[] = {
    "writable", "commands", "command_timeout", "include", "exclude", "retain", "qos", NULL};

/* Brokers drop a client that uses a control character in a topic: C0, DEL, or C1 in UTF-8. */
static bool has_control_character(const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at != '\0'; at++) {
        if (*at < ' ' || *at == 0x7F || (at[0] == 0xC2 && at[1] < 0xA0)) {
            return true;
        }
    }
    return false;
}

/* A part of a topic that has none of the characters in `forbidden`; NULL when left out or wrong. */
static const char *read_topic_part(struct reader *reader, const struct setting *setting,
                                   const char *forbidden, size_t size)
{
    const char *text = read_text(reader, setting, NULL);
    if (text == NULL) {
        return NULL;
    }
    const size_t length = strlen(text);
    if (length == 0 || length >= size) {
        reader_error(reader, setting, "%s is empty or too long; give it 1 to %zu bytes",
                     setting->key, size - 1);
    } else if (strpbrk(text, forbidden) != NULL) {
        reader_error(reader, setting, "%s is a part of a topic and cannot hold '%c'; remove it",
                     setting->key, *strpbrk(text, forbidden));
    } else if (has_control_character(text) || !text_is_utf8(text, length)) {
        reader_error(reader, setting, "%s holds a character that is not printable; remove it",
                     setting->key);
    } else {
        return text;
    }
    return NULL;
}

static const char *read_prefix(struct reader *reader, const struct setting *setting)
{
    const char *prefix = read_topic_part(reader, setting, "+#", MQTT_PREFIX_SIZE);
    if (prefix == NULL) {
        return DEFAULT_PREFIX;
    }
    if (prefix[strlen(prefix) - 1] == '/') {
        reader_error(reader, setting,
                     "prefix ends with '/', which gives an empty level; remove it");
    }
    return prefix;
}

/* The prefix tells the ships of a fleet apart, and the node ID the gateways of one ship. */
static const char *default_client_id(const struct loader *loader, const char *prefix)
{
    char *id = arena_format(loader->reader.arena, "%s-%u", prefix, loader->config->node.id);
    for (char *slash = id; (slash = strchr(slash, '/')) != NULL;) {
        *slash = '-';
    }
    return id;
}

static unsigned read_commands(struct reader *reader, const struct setting *setting)
{
    static const enum request_kind kinds[] = {REQUEST_SDO_READ, REQUEST_SDO_WRITE, REQUEST_NMT};
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting, &items);
    unsigned allowed = 0;
    for (size_t i = 0; i < count; i++) {
        const int choice =
            read_choice(reader, &items[i], WORDS("sdo_read", "sdo_write", "nmt"), -1);
        allowed |= choice >= 0 ? 1U << kinds[choice] : 0;
    }
    return allowed;
}

static bool takes_commands(const struct config *config)
{
    for (point_id id = 0; id < catalog_size(config->catalog); id++) {
        const struct point *point = catalog_get(config->catalog, id);
        if (point != NULL && (point->writable_by & REQUESTER_BIT(REQUESTER_MQTT)) != 0) {
            return true;
        }
    }
    return config->allowed_commands != 0;
}

/* Returns the number of patterns. */
static size_t mark_matches(struct loader *loader, const struct setting *setting, bool *marks,
                           bool mark)
{
    const struct catalog *catalog = loader->config->catalog;
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(&loader->reader, setting, &items);
    for (size_t i = 0; i < count; i++) {
        const char *pattern = load_pattern(loader, &items[i]);
        for (point_id id = 0;
             pattern != NULL && (id = catalog_next_match(catalog, pattern, id)) != POINT_NONE;
             id++) {
            marks[id] = mark;
        }
    }
    return count;
}

static const bool *load_selection(struct loader *loader, const struct setting *section)
{
    const size_t size = catalog_size(loader->config->catalog);
    bool *is_selected = arena_allocate(loader->reader.arena, size, sizeof *is_selected);
    if (mark_matches(loader, setting_find(section, "include"), is_selected, true) == 0) {
        memset(is_selected, true, size);
    }
    (void)mark_matches(loader, setting_find(section, "exclude"), is_selected, false);
    return is_selected;
}

static const struct history_config *read_history(struct reader *reader, const struct setting *map)
{
    if (!read_map(reader, map, WORDS("min_interval", "max_size"))) {
        return NULL;
    }
    struct history_config *history = arena_allocate(reader->arena, 1, sizeof *history);
    history->min_interval =
        read_duration(reader, setting_find(map, "min_interval"), 0, SECONDS(86400), SECONDS(1));
    history->max_bytes = read_size(reader, setting_find(map, "max_size"), SMALLEST_HISTORY_BYTES,
                                   LARGEST_HISTORY_BYTES, DEFAULT_HISTORY_BYTES);
    return history;
}

static const char *read_sparkplug_name(struct reader *reader, const struct setting *setting)
{
    return read_topic_part(reader, setting, "/+#", MQTT_NAME_SIZE);
}

static const struct sparkplug_config *read_sparkplug(struct reader *reader,
                                                     const struct setting *map)
{
    if (!read_map(reader, map, WORDS("group", "node", "primary_host"))) {
        return NULL;
    }
    struct sparkplug_config *sparkplug = arena_allocate(reader->arena, 1, sizeof *sparkplug);
    sparkplug->group = read_sparkplug_name(reader, read_required(reader, map, "group", "fleet"));
    sparkplug->node = read_sparkplug_name(reader, read_required(reader, map, "node", "ship1"));
    sparkplug->primary_host = read_sparkplug_name(reader, setting_find(map, "primary_host"));
    return sparkplug;
}

static void load_permissions(struct loader *loader, const struct setting *section,
                             struct mqtt_config *mqtt)
{
    struct reader *reader = &loader->reader;
    load_writable(loader, setting_find(section, "writable"), REQUESTER_MQTT);
    loader->config->allowed_commands = read_commands(reader, setting_find(section, "commands"));
    const monotime_t timeout = read_duration(reader, setting_find(section, "command_timeout"),
                                             MILLISECONDS(300), MONOTIME_NEVER, SECONDS(3));
    mqtt->command_timeout = takes_commands(loader->config) ? timeout : MONOTIME_NEVER;
}

void load_mqtt(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    const struct setting *section = setting_find(root, "mqtt");
    if (!read_map(reader, section,
                  WORDS("url", "prefix", "client_id", "username", "password", "password_file",
                        "tls", "proxy", "version", "keepalive", "qos", "retain", "live", "include",
                        "exclude", "writable", "commands", "command_timeout", "history",
                        "sparkplug"))) {
        return;
    }
    struct mqtt_config *mqtt = arena_allocate(reader->arena, 1, sizeof *mqtt);
    mqtt->prefix = read_prefix(reader, setting_find(section, "prefix"));
    mqtt->broker = read_mqtt_broker(reader, section, default_client_id(loader, mqtt->prefix));
    mqtt->qos = (int)read_integer(reader, setting_find(section, "qos"), 0, 2, 0);
    mqtt->retain = read_bool(reader, setting_find(section, "retain"), false);
    mqtt->live = read_bool(reader, setting_find(section, "live"), true);
    mqtt->is_selected = load_selection(loader, section);
    load_permissions(loader, section, mqtt);
    mqtt->history = read_history(reader, setting_find(section, "history"));
    mqtt->sparkplug = read_sparkplug(reader, setting_find(section, "sparkplug"));
    loader->config->mqtt = mqtt;
}
