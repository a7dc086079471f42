/* The `devices` section: one entry for each device, on top of its profile or EDS. */
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/config/devices/profile_reader.h"
#include "gateway/config/devices/xdi_setup_reader.h"
#include "gateway/config/sections.h"
#include "gateway/image/nodes.h"

#define DEFAULT_SYNC_PERIOD MILLISECONDS(100)

enum { DEFAULT_LIFE_TIME_FACTOR = 3, DEVICE_NAME_SIZE = sizeof((struct node_record *)0)->device };

struct devices_draft {
    struct arena *scratch;
    struct profile_file *profiles;
    struct device_settings *settings;
    struct device_draft *devices;
    size_t count;
    const char *by_node[PORT_COUNT][NODES_PER_PORT];
};

static bool check_name(struct reader *reader, const struct setting *entry)
{
    if (!point_name_is_valid(entry->key) || strchr(entry->key, '/') != NULL ||
        strlen(entry->key) >= DEVICE_NAME_SIZE || strcmp(entry->key, "gateway") == 0) {
        diagnose_error(reader->diagnostics, entry->key_where,
                       "'%s' cannot be a device's name; use up to %d letters, digits, '_', '-' and "
                       "'.', and not the word gateway",
                       entry->key, DEVICE_NAME_SIZE - 1);
        return false;
    }
    return true;
}

/* False when the node ID is missing, wrong or taken. */
static bool read_address(struct devices_draft *all, struct device_draft *draft)
{
    struct loader *loader = draft->loader;
    struct reader *reader = &loader->reader;
    struct device_settings *settings = draft->settings;
    const struct setting *node = read_required(reader, draft->entry, "node", "6");
    const bool is_redundant_bus = loader->config->node.mode == NODE_MODE_REDUNDANT;
    const struct setting *port = setting_find(draft->entry, "port");
    if (is_redundant_bus) {
        (void)load_ports(loader, port);
    } else {
        settings->port = load_port(loader, port);
    }
    settings->is_managed = read_bool(reader, setting_find(draft->entry, "manage"), true) &&
                           !loader->config->ports[settings->port].link.listen_only;
    settings->node = (uint8_t)read_integer(reader, node, NODE_ID_FIRST, NODE_ID_LAST, 0);
    const char **owner = &all->by_node[settings->port][settings->node];
    if (settings->node == 0) {
        return false;
    }
    if (settings->node == loader->config->node.id || *owner != NULL) {
        reader_error(reader, node, "node %u on %s is %s already; give %s another node ID",
                     settings->node, port_name(settings->port),
                     *owner != NULL ? *owner : "the gateway", settings->name);
        return false;
    }
    *owner = settings->name;
    return true;
}

static bool is_plain_output(const struct point_draft *point)
{
    return point->point.role == ROLE_OUTPUT && strchr(point->name, '/') == NULL;
}

static size_t add_keys(const char **keys, size_t count, const struct setting *map)
{
    for (size_t i = 0; map != NULL && map->kind == SETTING_MAP && i < map->count; i++) {
        keys[count++] = map->items[i].key;
    }
    return count;
}

/* A profile adds keys to the entry: its options, its channel counts and its outputs. */
static void check_keys(struct device_draft *draft, const struct setting *profile)
{
    static const char *const common[] = {"profile", "eds",       "port",           "node",
                                         "manage",  "redundant", DEVICE_LAYER_KEYS};
    static const char *const xdi[] = {XDI_SETUP_KEYS};
    const struct setting *options = setting_find(profile, "options");
    const size_t room = COUNT_OF(common) + COUNT_OF(xdi) + draft->check_count + draft->point_count +
                        (options != NULL ? options->count : 0) + 2;
    const char **keys =
        memcpy(arena_allocate(draft->scratch, room, sizeof *keys), common, sizeof common);
    size_t count = add_keys(keys, COUNT_OF(common), options);
    count = add_keys(keys, count, setting_find(profile, "channels"));
    for (size_t i = 0; i < draft->point_count && profile != NULL; i++) {
        if (is_plain_output(&draft->points[i])) {
            keys[count++] = draft->points[i].name;
        }
    }
    if ((draft->settings->quirks & QUIRK_SDO_LOCK) != 0) {
        keys[count++] = "save";
    }
    if ((draft->settings->quirks & QUIRK_XDI_COMMISSIONING) != 0) {
        memcpy(&keys[count], xdi, sizeof xdi);
    }
    (void)read_map(&draft->loader->reader, draft->entry, keys);
}

/* `pointer: {from: ...}` is short for `points: {pointer: {from: ...}}`. */
static void read_output_keys(struct device_draft *draft)
{
    for (size_t i = 0; i < draft->point_count; i++) {
        struct point_draft *point = &draft->points[i];
        const struct setting *feed = setting_find(draft->entry, point->name);
        if (feed != NULL && is_plain_output(point) &&
            (feed->kind == SETTING_SCALAR ||
             read_map(&draft->loader->reader, feed, WORDS("from", "scale", "wrap", "period")))) {
            point->feed = feed;
        }
    }
}

/* False when the entry's further keys cannot be judged. */
static bool read_description(struct devices_draft *all, struct device_draft *draft,
                             struct arena *eds_arena)
{
    struct reader *reader = &draft->loader->reader;
    const struct setting *name = setting_find(draft->entry, "profile");
    const struct setting *file = setting_find(draft->entry, "eds");
    const struct setting *profile = NULL;
    if (name != NULL && file != NULL) {
        reader_error(reader, file,
                     "a device has either a profile or an EDS; remove one of the two");
        return false;
    }
    if (file != NULL) {
        const char *path = read_path(reader, file, NULL);
        draft->eds = path != NULL ? eds_load(eds_arena, path, draft->settings->node, &file->where,
                                             reader->diagnostics)
                                  : NULL;
        if (draft->eds == NULL) {
            return false;
        }
        read_device_eds(draft);
    } else if (name != NULL || setting_find(draft->entry, "points") == NULL) {
        profile = profile_open(reader, read_required(reader, draft->entry, "profile", "deif-xdi"),
                               &all->profiles);
        if (profile == NULL) {
            return false;
        }
        read_profile(draft, profile);
        read_output_keys(draft);
    }
    check_keys(draft, profile);
    return true;
}

static void declare_device(struct devices_draft *all, struct loader *loader,
                           const struct setting *entry)
{
    struct reader *reader = &loader->reader;
    struct device_settings *settings = &all->settings[all->count];
    struct device_draft *draft = &all->devices[all->count];
    *settings = (struct device_settings){.name = entry->key,
                                         .life_time_factor = DEFAULT_LIFE_TIME_FACTOR,
                                         .sync_period = DEFAULT_SYNC_PERIOD};
    *draft = (struct device_draft){
        .loader = loader, .scratch = all->scratch, .entry = entry, .settings = settings};
    if (!check_name(reader, entry) || !read_map(reader, entry, NULL)) {
        return;
    }
    /* Without a usable address the points are still declared, or all their users would fail. */
    const bool has_address = read_address(all, draft);
    struct arena *eds_arena = arena_create();
    if (read_description(all, draft, eds_arena)) {
        read_device_layer(draft, entry);
        settings->saves_writes = read_bool(reader, setting_find(entry, "save"), false);
        settings->is_redundant = read_bool(reader, setting_find(entry, "redundant"),
                                           (settings->quirks & QUIRK_TWO_LINES) != 0) &&
                                 loader->config->node.mode == NODE_MODE_REDUNDANT;
        settle_device_pdos(draft);
        declare_device_points(draft);
        if ((settings->quirks & QUIRK_XDI_COMMISSIONING) != 0) {
            settings->xdi = declare_xdi_unit(loader, entry, settings->port, settings->node,
                                             settings->is_managed);
        }
        all->count += has_address ? 1 : 0;
    }
    draft->eds = NULL;
    arena_destroy(eds_arena);
}

struct devices_draft *declare_devices(struct loader *loader, const struct setting *root)
{
    struct reader *reader = &loader->reader;
    const struct setting *section = setting_find(root, "devices");
    const size_t count = read_map(reader, section, NULL) ? section->count : 0;
    struct arena *scratch = arena_create();
    struct devices_draft *all = arena_allocate(scratch, 1, sizeof *all);
    all->scratch = scratch;
    all->settings = arena_allocate(reader->arena, count, sizeof *all->settings);
    all->devices = arena_allocate(scratch, count, sizeof *all->devices);
    for (size_t i = 0; i < count; i++) {
        declare_device(all, loader, &section->items[i]);
    }
    return all;
}

void load_devices(struct loader *loader, struct devices_draft *draft)
{
    struct devices_settings *settings = arena_allocate(loader->reader.arena, 1, sizeof *settings);
    for (size_t i = 0; i < draft->count; i++) {
        finish_device(&draft->devices[i]);
    }
    *settings = (struct devices_settings){draft->settings, draft->count};
    loader->config->devices = settings;
    arena_destroy(draft->scratch);
}
