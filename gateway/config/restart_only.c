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

/* A copy that outlives the configuration which `setting` belongs to. `file` is the same path. */
static struct setting copy(struct arena *arena, const struct setting *setting, const char *file)
{
    struct setting copied = *setting;
    copied.key = arena_copy_text(arena, setting->key, strlen(setting->key));
    copied.text = arena_copy_text(arena, setting->text, strlen(setting->text));
    copied.where.file = file;
    copied.key_where.file = file;
    copied.items = arena_allocate(arena, setting->count, sizeof *copied.items);
    for (size_t i = 0; i < setting->count; i++) {
        copied.items[i] = copy(arena, &setting->items[i], file);
    }
    return copied;
}

/* An interface that was taken out of the file runs on until the restart, but only to be read. */
static void remove_permissions(struct setting *section)
{
    size_t kept = 0;
    for (size_t i = 0; i < section->count; i++) {
        if (!is_among(section->items[i].key, WORDS("writable", "commands"))) {
            section->items[kept++] = section->items[i];
        }
    }
    section->count = kept;
}

static struct setting merge(struct reader *reader, const struct setting *running,
                            const struct setting *next, const char *const reloadable[]);

/* What becomes of `kept`, a running setting that cannot simply be taken from the map `next`. */
static struct setting keep(struct reader *reader, const struct setting *kept,
                           const struct setting *next)
{
    const struct setting *wanted = setting_find(next, kept->key);
    const char *const *within = reloadable_within(next, kept->key);
    if (within != NULL && wanted != NULL) {
        return merge(reader, kept, wanted, within);
    }
    struct setting copied = copy(reader->arena, kept, next->where.file);
    if (within != NULL) {
        remove_permissions(&copied);
        diagnose_warning(
            reader->diagnostics, next->key_where,
            "the change to %s needs a restart; until then it stays on, but takes no writes",
            kept->key);
    } else if (!setting_equals(kept, wanted)) {
        warn(reader, next, kept->key);
    }
    return copied;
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
        if (!is_among(running->items[i].key, reloadable)) {
            merged.items[merged.count++] = keep(reader, &running->items[i], next);
        }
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
