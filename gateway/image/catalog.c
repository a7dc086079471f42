#include "gateway/image/catalog.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"

/* Room for the directory, so that the usual catalog is never moved. */
enum { FIRST_CAPACITY = 16384 };

/* In a name that gets a suggestion. A limit lets the search pass over most names at once. */
enum { MOST_SLIPS = 8 };

struct catalog {
    const struct catalog *previous;
    struct arena *names;
    struct point *points; /* a gap has no name */
    size_t size;
    size_t capacity; /* a power of two */
    uint32_t *slots; /* a hash table of twice the capacity; holds a number plus one, or 0 */
};

static uint32_t *slot_for(const struct catalog *catalog, const char *name)
{
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (const char *at = name; *at != '\0'; at++) {
        hash = (hash ^ (unsigned char)*at) * 16777619U;
    }
    for (;; hash++) {
        uint32_t *slot = &catalog->slots[hash & (2 * catalog->capacity - 1)];
        if (*slot == 0 || strcmp(catalog->points[*slot - 1].name, name) == 0) {
            return slot;
        }
    }
}

static void set_capacity(struct catalog *catalog, size_t capacity)
{
    struct point *old_points = catalog->points;
    free(catalog->slots);
    catalog->points = memory_allocate(capacity, sizeof *catalog->points);
    catalog->slots = memory_allocate(2 * capacity, sizeof *catalog->slots);
    catalog->capacity = capacity;
    for (size_t id = 0; id < catalog->size; id++) {
        if (old_points[id].name != NULL) {
            catalog->points[id] = old_points[id];
            *slot_for(catalog, old_points[id].name) = (uint32_t)id + 1;
        }
    }
    free(old_points);
}

struct catalog *catalog_create(const struct catalog *previous)
{
    struct catalog *catalog = memory_allocate(1, sizeof *catalog);
    catalog->previous = previous;
    catalog->names = arena_create();
    set_capacity(catalog, previous != NULL ? previous->capacity : FIRST_CAPACITY);
    catalog->size = previous != NULL ? previous->size : 0;
    return catalog;
}

void catalog_destroy(struct catalog *catalog)
{
    if (catalog == NULL) {
        return;
    }
    arena_destroy(catalog->names);
    free(catalog->points);
    free(catalog->slots);
    free(catalog);
}

point_id catalog_add(struct catalog *catalog, const char *name, struct point point)
{
    if (catalog->size == catalog->capacity) {
        set_capacity(catalog, 2 * catalog->capacity);
    }
    uint32_t *slot = slot_for(catalog, name);
    if (*slot != 0) {
        return POINT_NONE;
    }
    point_id id = catalog->previous != NULL ? catalog_find(catalog->previous, name) : POINT_NONE;
    if (id == POINT_NONE) {
        id = (point_id)catalog->size++;
    }
    point.name = arena_copy_text(catalog->names, name, strlen(name));
    catalog->points[id] = point;
    *slot = id + 1;
    return id;
}

struct point *catalog_edit(struct catalog *catalog, point_id id)
{
    return catalog_get(catalog, id) != NULL ? &catalog->points[id] : NULL;
}

size_t catalog_size(const struct catalog *catalog)
{
    return catalog->size;
}

const struct point *catalog_get(const struct catalog *catalog, point_id id)
{
    return id < catalog->size && catalog->points[id].name != NULL ? &catalog->points[id] : NULL;
}

point_id catalog_find(const struct catalog *catalog, const char *name)
{
    const uint32_t slot = *slot_for(catalog, name);
    return slot == 0 ? POINT_NONE : slot - 1;
}

point_id catalog_next_match(const struct catalog *catalog, const char *pattern, point_id from)
{
    if (strpbrk(pattern, "+#") == NULL) {
        const point_id id = catalog_find(catalog, pattern);
        return id >= from ? id : POINT_NONE;
    }
    for (point_id id = from; id < catalog_size(catalog); id++) {
        const struct point *point = catalog_get(catalog, id);
        if (point != NULL && point_pattern_matches(pattern, point->name)) {
            return id;
        }
    }
    return POINT_NONE;
}

const char *catalog_closest(const struct catalog *catalog, const char *name)
{
    const size_t length = strlen(name);
    const char *closest = NULL;
    size_t limit = length / 3 < MOST_SLIPS ? length / 3 + 2 : MOST_SLIPS + 1;
    for (size_t id = 0; id < catalog->size; id++) {
        const char *candidate = catalog->points[id].name;
        if (candidate == NULL) {
            continue;
        }
        /* The last level is easily forgotten. */
        if (strncmp(candidate, name, length) == 0 && candidate[length] == '/') {
            return candidate;
        }
        const size_t distance = text_distance_up_to(name, candidate, limit);
        if (distance < limit) {
            limit = distance;
            closest = candidate;
        }
    }
    return closest;
}
