#include "gateway/config/restart_only.h"

#include <string.h>

#include "gateway/config/sections.h"

static bool is_among(const char *key, const char *const keys[])
{
    while (*keys != NULL && strcmp(*keys, key) != 0) {
        keys++;
    }
    return *keys != NULL;
}

/* The keys of a section that can be reloaded in part, or NULL. */
static const char *const *reloadable_within(const struct setting *map, const char *key)
{
    if (map->key[0] != '\0') {
        return NULL;
    }
    if (strcmp(key, "mqtt") == 0) {
        return mqtt_reloadable_keys;
    }
    return strcmp(key, "modbus") == 0 ? modbus_reloadable_keys : NULL;
}

static void warn(struct reader *reader, const struct setting *map, const char *key)
{
    const struct setting *changed = setting_find(map, key);
    diagnose_warning(reader->diagnostics, (changed != NULL ? changed : map)->key_where,
                     "the change to %s%s%s needs a restart; until then it stays as it was",
                     map->key, map->key[0] != '\0' ? "." : "", key);
}

static struct setting merge(struct reader *reader, const struct setting *running,
                            const struct setting *next, const char *const reloadable[])
{
    struct setting merged = *next;
    merged.kind = SETTING_MAP;
    merged.items =
        arena_allocate(reader->arena, running->count + next->count, sizeof *merged.items);
    merged.count = 0;
    for (size_t i = 0; i < next->count; i++) {
        const struct setting *item = &next->items[i];
        if (is_among(item->key, reloadable)) {
            merged.items[merged.count++] = *item;
        } else if (setting_find(running, item->key) == NULL) {
            warn(reader, next, item->key);
        }
    }
    for (size_t i = 0; i < running->count; i++) {
        const struct setting *kept = &running->items[i];
        const struct setting *wanted = setting_find(next, kept->key);
        const char *const *within = reloadable_within(next, kept->key);
        if (is_among(kept->key, reloadable)) {
            continue;
        }
        if (within != NULL && wanted != NULL && wanted->kind == SETTING_MAP) {
            merged.items[merged.count++] = merge(reader, kept, wanted, within);
            continue;
        }
        if (!setting_equals(kept, wanted)) {
            warn(reader, next, kept->key);
        }
        merged.items[merged.count++] = *kept;
    }
    return merged;
}

const struct setting *keep_restart_only(struct reader *reader, const struct setting *running,
                                        const struct setting *next)
{
    struct setting *merged = arena_allocate(reader->arena, 1, sizeof *merged);
    *merged = merge(reader, running, next, WORDS("points", "inputs", "outputs", "log"));
    return merged;
}
