/* All points of one configuration, by number and by name. It is built while the configuration is
 * loaded and never changes afterwards, so any thread may read it. */
#pragma once

#include "gateway/image/point.h"

struct catalog;

/* A name that `previous` has gets the same number again. `previous` may be NULL, and is needed
 * until the last catalog_add(). */
struct catalog *catalog_create(const struct catalog *previous);
void catalog_destroy(struct catalog *catalog);

/* Copies the point and its name; its other strings must outlive the catalog. POINT_NONE when the
 * name is taken. */
point_id catalog_add(struct catalog *catalog, const char *name, struct point point);

/* For the loader. The pointer is valid until the next catalog_add(). */
struct point *catalog_edit(struct catalog *catalog, point_id id);

/* Every number is below this. */
size_t catalog_size(const struct catalog *catalog);

/* NULL for a number that has no point: a reload can leave gaps. */
const struct point *catalog_get(const struct catalog *catalog, point_id id);

/* POINT_NONE when there is no such point. */
point_id catalog_find(const struct catalog *catalog, const char *name);

/* The first point from number `from` on that a name or pattern matches, or POINT_NONE. */
point_id catalog_next_match(const struct catalog *catalog, const char *pattern, point_id from);

/* The name that was probably meant, or NULL. Slow: for configuration errors. */
const char *catalog_closest(const struct catalog *catalog, const char *name);
