/* The `node` section. */
#include <string.h>

#include "gateway/config/sections.h"
#include "gateway/node/node_objects.h"

enum {
    LONGEST_NAME = 64,
    DEFAULT_REVISION = 0x00010001,
    DEFAULT_ERROR_THRESHOLD = 12,
};

static bool is_word(const struct setting *setting, const char *const words[])
{
    for (; setting != NULL && setting->kind == SETTING_SCALAR && *words != NULL; words++) {
        if (strcmp(setting->text, *words) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_off(const struct setting *setting)
{
    return is_word(setting, WORDS("off", "false", "never", "0", "0ms", "0s"));
}

/* A duration for an object that counts up to `most` whole `unit`s. */
static monotime_t read_steps(struct reader *reader, const struct setting *setting, monotime_t unit,
                             monotime_t most, monotime_t fallback)
{
    const monotime_t time = read_duration(reader, setting, unit, most * unit, fallback * unit);
    if (time % unit != 0) {
        reader_error(reader, setting, "%s cannot be %s; use whole %s", setting->key, setting->text,
                     unit == SECONDS(1) ? "seconds" : "milliseconds");
    }
    return time / unit;
}

/* 0 for "off". */
static uint16_t read_milliseconds(struct reader *reader, const struct setting *setting,
                                  uint16_t fallback)
{
    return is_off(setting)
               ? 0
               : (uint16_t)read_steps(reader, setting, MILLISECONDS(1), UINT16_MAX, fallback);
}

static void load_mode(struct loader *loader, const struct setting *mode)
{
    struct reader *reader = &loader->reader;
    struct config *config = loader->config;
    const bool has_can2 = config->ports[PORT_CAN2].present;
    config->node.mode =
        (enum node_mode)read_choice(reader, mode, WORDS("single", "dual", "redundant"),
                                    has_can2 ? NODE_MODE_DUAL : NODE_MODE_SINGLE);
    if (config->node.mode != NODE_MODE_SINGLE && !has_can2) {
        reader_error(reader, mode, "mode %s needs a second port; add a can2 section", mode->text);
    } else if (config->node.mode == NODE_MODE_SINGLE && has_can2) {
        diagnose_warning(reader->diagnostics, mode->where,
                         "in single mode can2 stays off; use mode dual to run it");
        config->ports[PORT_CAN2] = (struct port_config){0};
    }
}

static void load_identity(struct reader *reader, const struct setting *section,
                          struct node_settings *node)
{
    const char *const *keys = WORDS("vendor", "product", "revision", "serial", "name");
    const uint32_t defaults[LSS_ADDRESS_PARTS] = {0, 0, DEFAULT_REVISION, 0};
    const struct setting *name = setting_find(section, "name");
    (void)read_map(reader, section, keys);
    for (size_t i = 0; i < LSS_ADDRESS_PARTS; i++) {
        node->identity[i] = (uint32_t)read_integer(reader, setting_find(section, keys[i]), 0,
                                                   UINT32_MAX, defaults[i]);
    }
    node->name = read_text(reader, name, "xdigate");
    size_t length = 0;
    while (node->name[length] >= ' ' && node->name[length] <= '~') {
        length++;
    }
    if (length == 0 || length > LONGEST_NAME || node->name[length] != '\0') {
        reader_error(reader, name, "this cannot be a device name; use 1 to %d ASCII characters",
                     LONGEST_NAME);
    }
}

static unsigned load_start_all(struct loader *loader, const struct setting *setting)
{
    if (is_word(setting, WORDS("can1", "can2", "both"))) {
        return load_ports(loader, setting);
    }
    return read_bool(&loader->reader, setting, false) ? PORTS_BOTH : 0;
}

/* 0 when it is wrong. */
static uint8_t read_other_node(struct reader *reader, const struct setting *setting,
                               const struct node_settings *node)
{
    const uint8_t id = (uint8_t)read_integer(reader, setting, NODE_ID_FIRST, NODE_ID_LAST, 0);
    if (id == node->id) {
        reader_error(reader, setting, "node %u is the gateway itself; name another node", id);
        return 0;
    }
    return id;
}

static void load_consumers(struct reader *reader, const struct setting *list,
                           struct node_settings *node)
{
    bool is_watched[NODE_ID_LAST + 1] = {false};
    const size_t count = read_list(reader, list);
    if (count > HEARTBEAT_CONSUMERS) {
        reader_error(reader, list, "there are too many heartbeat consumers; keep at most %d",
                     HEARTBEAT_CONSUMERS);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const struct setting *item = &list->items[i];
        if (!read_map(reader, item, WORDS("node", "timeout"))) {
            continue;
        }
        const uint8_t id = read_other_node(reader, read_required(reader, item, "node", "5"), node);
        const monotime_t timeout_ms =
            read_steps(reader, setting_find(item, "timeout"), MILLISECONDS(1), UINT16_MAX, 1500);
        if (id != 0 && is_watched[id]) {
            reader_error(reader, item, "node %u is watched twice; keep one entry", id);
        }
        is_watched[id] = true;
        node->heartbeat_consumers[i] = heartbeat_consumer_entry(id, (uint16_t)timeout_ms);
    }
}

static void load_sync(struct loader *loader, const struct setting *section)
{
    struct reader *reader = &loader->reader;
    struct config *config = loader->config;
    const struct setting *cob_id = setting_find(section, "cob_id");
    const struct setting *counter = setting_find(section, "counter");
    (void)read_map(reader, section, WORDS("period", "cob_id", "counter"));
    const uint16_t id = (uint16_t)read_integer(reader, cob_id, 0, CAN_MESSAGE_LAST_ID, COB_SYNC);
    const uint32_t period_us = (uint32_t)read_duration(reader, setting_find(section, "period"),
                                                       SYNC_SHORTEST_PERIOD_US, SECONDS(3600), 0);
    const bool has_xdinet = config->ports[PORT_CAN1].xdinet || config->ports[PORT_CAN2].xdinet;
    if (cob_id_is_restricted(id) || (has_xdinet && node_cob_id_is_xdinets(id))) {
        reader_error(reader, cob_id, "COB-ID 0x%03X is reserved; SYNC usually has 0x080", id);
    } else if (period_us != 0) {
        claim_cob_id(loader, PORTS_BOTH, id, "node.sync", section->where);
    }
    config->node.sync = (struct sync_parameters){
        .cob_id = id | (period_us != 0 ? SYNC_PRODUCES : 0),
        .period_us = period_us,
        .counter_overflow = (uint8_t)read_integer(reader, counter, 2, SYNC_LAST_COUNTER, 0),
    };
}

static void load_redundancy(struct reader *reader, const struct setting *section,
                            struct node_settings *node)
{
    struct redundancy_settings *settings = &node->redundancy;
    (void)read_map(reader, section,
                   WORDS("nodes", "switch_after", "announce", "max_delay", "evaluation_time",
                         "error_threshold"));
    const uint8_t evaluation_s = (uint8_t)read_steps(
        reader, setting_find(section, "evaluation_time"), SECONDS(1), UINT8_MAX, 5);
    settings->parameters = (struct redundancy_parameters){
        .longest_delay_ms = (uint8_t)read_steps(reader, setting_find(section, "max_delay"),
                                                MILLISECONDS(1), UINT8_MAX, 200),
        .power_on_evaluation_s = evaluation_s,
        .reset_evaluation_s = evaluation_s,
        .error_threshold = (uint8_t)read_integer(reader, setting_find(section, "error_threshold"),
                                                 0, UINT8_MAX, DEFAULT_ERROR_THRESHOLD),
    };
    settings->switch_after = read_duration(reader, setting_find(section, "switch_after"),
                                           MILLISECONDS(10), MILLISECONDS(1500), MILLISECONDS(750));
    settings->announces = read_bool(reader, setting_find(section, "announce"), false);
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting_find(section, "nodes"), &items);
    for (size_t i = 0; i < count; i++) {
        settings->is_redundant_node[read_other_node(reader, &items[i], node)] = true;
    }
    if (section != NULL && node->mode != NODE_MODE_REDUNDANT) {
        diagnose_warning(reader->diagnostics, section->key_where,
                         "redundancy has no effect in this mode; set node.mode to redundant");
    }
}

void load_node(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    struct node_settings *node = &loader->config->node;
    const struct setting *section = read_required(reader, root, "node", "{id: 20}");
    const struct setting *self_start = setting_find(section, "self_start");
    (void)read_map(reader, section,
                   WORDS("id", "mode", "heartbeat", "state_dir", "identity", "self_start",
                         "start_all", "heartbeat_consumers", "sync", "redundancy"));
    *node = (struct node_settings){
        .id = (uint8_t)read_integer(reader, read_required(reader, section, "id", "20"),
                                    NODE_ID_FIRST, OWN_NODE_LAST_ID, NODE_ID_FIRST),
        .heartbeat =
            MILLISECONDS(read_milliseconds(reader, setting_find(section, "heartbeat"), 500)),
        .state_dir = read_path(reader, setting_find(section, "state_dir"), "/var/lib/xdigate"),
        .self_start_ms =
            is_word(self_start, WORDS("true", "on")) ? 1 : read_milliseconds(reader, self_start, 1),
    };
    load_mode(loader, setting_find(section, "mode"));
    node->start_all_ports = load_start_all(loader, setting_find(section, "start_all"));
    load_identity(reader, setting_find(section, "identity"), node);
    load_consumers(reader, setting_find(section, "heartbeat_consumers"), node);
    load_sync(loader, setting_find(section, "sync"));
    load_redundancy(reader, setting_find(section, "redundancy"), node);
}
