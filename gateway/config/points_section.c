/* The `points` section: what the user says about points, by name or by pattern. */
#include <string.h>

#include "gateway/canopen/cob_id.h"
#include "gateway/config/sections.h"
#include "gateway/xdinet/directory.h"

enum { DEFAULT_DAM_RPDO = 2 };

/* The points that an entry is about. */
struct selection {
    struct catalog *catalog;
    const char *pattern;
    bool live_only;
};

/* Which points were given a resolution or unit of their own. */
struct own_scales {
    bool *resolution;
    bool *unit;
};

static struct point *next_point(const struct selection *selection, point_id *id)
{
    while ((*id = catalog_next_match(selection->catalog, selection->pattern, *id + 1)) !=
           POINT_NONE) {
        struct point *point = catalog_edit(selection->catalog, *id);
        if (!selection->live_only || point->kind == POINT_LIVE) {
            return point;
        }
    }
    return NULL;
}

/* `azimuth/#: {timeout: 1s}` means the measurements, not their bands and flags. */
static struct selection select_values(struct catalog *catalog, const char *pattern)
{
    struct selection selection = {catalog, pattern, true};
    point_id id = POINT_NONE;
    selection.live_only = next_point(&selection, &id) != NULL;
    return selection;
}

static void apply_scale(struct loader *loader, const struct selection *selection,
                        const struct setting *entry, struct own_scales *own)
{
    const struct setting *given = setting_find(entry, "resolution");
    const struct decimal resolution = read_resolution(&loader->reader, given);
    const char *unit = read_unit(&loader->reader, setting_find(entry, "unit"));
    bool took_resolution = false;
    point_id id = POINT_NONE;
    for (struct point *point = NULL; (point = next_point(selection, &id)) != NULL;) {
        if (resolution.digits != 0 && data_type_is_integer(point->type) &&
            point->type != TYPE_BOOL) {
            point->resolution = resolution;
            own->resolution[id] = true;
            took_resolution = true;
        }
        if (unit != NULL) {
            point->unit = unit;
            own->unit[id] = true;
        }
    }
    if (resolution.digits != 0 && !took_resolution) {
        reader_error(&loader->reader, given,
                     "%s is not an integer on the bus, so it has no resolution; remove this key",
                     entry->key);
    }
}

static void apply_handling(struct reader *reader, const struct selection *selection,
                           const struct setting *entry)
{
    const struct setting *deadband_setting = setting_find(entry, "deadband");
    const struct setting *required = setting_find(entry, "required");
    const char *label = read_text(reader, setting_find(entry, "label"), NULL);
    const struct decimal deadband = read_decimal(reader, deadband_setting, (struct decimal){0, 0});
    const monotime_t timeout =
        read_duration(reader, setting_find(entry, "timeout"), MILLISECONDS(10), MONOTIME_NEVER, -1);
    const monotime_t hold =
        read_duration(reader, setting_find(entry, "hold"), 0, MONOTIME_NEVER, -1);
    const monotime_t interval =
        read_duration(reader, setting_find(entry, "min_interval"), 0, SECONDS(86400), -1);
    const bool is_required = read_bool(reader, required, false);
    if (deadband.digits < 0) {
        reader_error(reader, deadband_setting, "a deadband cannot be negative; remove the sign");
    }
    point_id id = POINT_NONE;
    for (struct point *point = NULL; (point = next_point(selection, &id)) != NULL;) {
        point->label = label != NULL ? label : point->label;
        point->deadband = deadband_setting != NULL ? deadband : point->deadband;
        point->timeout = timeout >= 0 ? timeout : point->timeout;
        point->hold = hold >= 0 ? hold : point->hold;
        point->min_interval = interval >= 0 ? interval : point->min_interval;
        point->required = required != NULL ? is_required : point->required;
    }
}

static unsigned default_target_ports(const struct config *config)
{
    unsigned ports = 0;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        ports |= config->ports[port].xdinet ? PORT_BIT(port) : 0;
    }
    return ports != 0 ? ports : PORT_BIT(PORT_CAN1);
}

static const struct point_targets *load_targets(struct loader *loader, const struct setting *entry)
{
    struct reader *reader = &loader->reader;
    const struct setting *port = setting_find(entry, "to_port");
    const struct setting *rpdo = setting_find(entry, "to_rpdo");
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting_find(entry, "to_nodes"), &items);
    if (count == 0) {
        if (port != NULL || rpdo != NULL) {
            (void)read_required(reader, entry, "to_nodes", "[6, 7]");
        }
        return NULL;
    }
    uint8_t *nodes = arena_allocate(reader->arena, count, 1);
    for (size_t i = 0; i < count; i++) {
        nodes[i] = (uint8_t)read_integer(reader, &items[i], NODE_ID_FIRST, NODE_ID_LAST, 1);
    }
    struct point_targets *targets = arena_allocate(reader->arena, 1, sizeof *targets);
    *targets = (struct point_targets){
        .nodes = nodes,
        .count = count,
        .ports = port != NULL ? load_ports(loader, port) : default_target_ports(loader->config),
        .rpdo = (uint8_t)read_integer(reader, rpdo, 1, 4, DEFAULT_DAM_RPDO),
    };
    return targets;
}

static void apply_targets(struct loader *loader, const struct setting *entry)
{
    const struct selection all = {loader->config->catalog, entry->key, false};
    const struct point_targets *targets = load_targets(loader, entry);
    bool applied = false;
    point_id id = POINT_NONE;
    for (struct point *point = NULL; targets != NULL && (point = next_point(&all, &id)) != NULL;) {
        if (point->owner == OWNER_DIRECTORY) {
            point->targets = targets;
            applied = true;
        }
    }
    if (targets != NULL && !applied) {
        reader_error(&loader->reader, setting_find(entry, "to_nodes"),
                     "only points of the XDi-net directory go out by DAM-MPDO; remove to_nodes");
    }
}

/* A limit narrows what may be written, and is rounded inwards. False when that is impossible. */
static bool narrow(struct point *point, struct decimal limit, bool is_upper)
{
    int64_t steps = 0;
    if (!data_type_is_integer(point->type) || !decimal_to_steps(limit, point->resolution, &steps)) {
        return false;
    }
    const int side = decimal_compare(decimal_from_steps(steps, point->resolution), limit);
    if (is_upper && side > 0) {
        steps--;
    } else if (!is_upper && side < 0) {
        steps++;
    }
    if (steps < point->minimum || steps > point->maximum) {
        return false;
    }
    *(is_upper ? &point->maximum : &point->minimum) = steps;
    return true;
}

/* Passes over the points that `is_limited` has already. */
static void apply_limit(struct reader *reader, const struct selection *selection,
                        const struct setting *setting, bool is_upper, bool *is_limited)
{
    const size_t errors = reader->diagnostics->error_count;
    const struct decimal limit = read_decimal(reader, setting, DECIMAL_ONE);
    point_id id = POINT_NONE;
    struct point *point = NULL;
    while (reader->diagnostics->error_count == errors &&
           (point = next_point(selection, &id)) != NULL) {
        if (!is_limited[id] && !narrow(point, limit, is_upper)) {
            reader_error(reader, setting,
                         "%s: %s is outside the range of %s; min and max can only narrow the range "
                         "of an integer point",
                         setting->key, setting->text, point->name);
        }
        is_limited[id] = true;
    }
}

/* Backwards, since a limit cannot be widened again and the last entry for a point has to win. */
static void apply_limits(struct loader *loader, const struct setting **entries, size_t count,
                         bool is_upper)
{
    struct catalog *catalog = loader->config->catalog;
    bool *is_limited = arena_allocate(loader->reader.arena, catalog_size(catalog), sizeof(bool));
    while (count-- > 0) {
        const struct setting *setting = setting_find(entries[count], is_upper ? "max" : "min");
        if (setting != NULL) {
            const struct selection values = select_values(catalog, entries[count]->key);
            apply_limit(&loader->reader, &values, setting, is_upper, is_limited);
        }
    }
}

/* A record's set point and bands are in the scale of its actual value. */
static void share_scales(struct catalog *catalog, const struct own_scales *own)
{
    for (point_id id = 0; id < catalog_size(catalog); id++) {
        struct point *point = catalog_edit(catalog, id);
        if (point == NULL || point->owner != OWNER_DIRECTORY || point->markers != MARKERS_I16) {
            continue;
        }
        const struct point *actual =
            catalog_get(catalog, directory_point(point->index, DIRECTORY_SUB_ACTUAL));
        point->resolution = own->resolution[id] ? point->resolution : actual->resolution;
        point->unit = own->unit[id] ? point->unit : actual->unit;
    }
}

/* The usable entries: patterns in the file's order, then names, so that a name always wins. */
static size_t order_entries(struct loader *loader, const struct setting *section,
                            const struct setting **entries)
{
    size_t count = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < section->count; i++) {
            const struct setting *entry = &section->items[i];
            if ((strpbrk(entry->key, "+#") == NULL) != (pass == 1)) {
                continue;
            }
            const bool matches = check_pattern(loader, entry->key, entry->key_where);
            if (read_map(&loader->reader, entry,
                         WORDS("label", "unit", "resolution", "timeout", "deadband", "min_interval",
                               "hold", "min", "max", "required", "to_nodes", "to_port",
                               "to_rpdo")) &&
                matches) {
                entries[count++] = entry;
            }
        }
    }
    return count;
}

void load_points(struct loader *loader, const struct setting *root)
{
    const struct setting *section = setting_find(root, "points");
    struct reader *reader = &loader->reader;
    struct catalog *catalog = loader->config->catalog;
    if (!read_map(reader, section, NULL)) {
        return;
    }
    const struct setting **entries = arena_allocate(reader->arena, section->count, sizeof(void *));
    const size_t count = order_entries(loader, section, entries);
    struct own_scales own = {
        .resolution = arena_allocate(reader->arena, catalog_size(catalog), sizeof(bool)),
        .unit = arena_allocate(reader->arena, catalog_size(catalog), sizeof(bool)),
    };
    for (size_t i = 0; i < count; i++) {
        const struct selection values = select_values(catalog, entries[i]->key);
        apply_scale(loader, &values, entries[i], &own);
        apply_handling(reader, &values, entries[i]);
        apply_targets(loader, entries[i]);
    }
    share_scales(catalog, &own);
    apply_limits(loader, entries, count, false);
    apply_limits(loader, entries, count, true);
}
