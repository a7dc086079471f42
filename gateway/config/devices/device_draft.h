/* A device while it is being read. Its profile or EDS comes first, then the chosen options, then
 * its own entry in the configuration, each of which can add to and override what went before. */
#pragma once

#include "gateway/config/loader.h"
#include "gateway/devices/device_settings.h"
#include "gateway/eds/eds.h"

enum { DEVICE_MAX_POINTS = 4096, DEVICE_MAX_CHANNELS = 2032 /* 254 sub-indexes of 8 bits */ };

struct point_draft {
    struct device_point point;
    const char *name; /* within the device */
    struct location where;
    const char *label;
    const char *unit;
    struct decimal resolution;
    bool is_writable;
    bool is_lasting;
    struct eds_value eds_minimum;
    struct eds_value eds_maximum;

    /* These depend on the resolution or on other points, so they are read last. Each may be NULL.
     */
    const struct setting *minimum;
    const struct setting *maximum;
    const struct setting *safe;
    const struct setting *feed;
    const struct setting *default_scale;
    const struct setting *default_period;

    struct object_address error_mode;
    struct object_address error_value;
};

struct pdo_draft {
    struct device_pdo pdo;
    const struct setting *map; /* names that have yet to be looked up, or NULL */
    struct location where;
    bool is_off;
};

struct device_draft {
    struct loader *loader;
    struct arena *scratch; /* for the lists; it ends with the loading */
    const struct setting *entry;
    struct device_settings *settings;
    const struct eds *eds; /* NULL for none, and once the device's points are declared */

    struct point_draft *points;
    size_t point_count;
    struct pdo_draft *pdos;
    size_t pdo_count;
    struct setup_write *writes;
    size_t write_count;
    struct channel_check *checks;
    size_t check_count;
    struct emergency_rule *rules;
    size_t rule_count;
};

/* Returns `items`, or a larger copy of them, with a zeroed item at `count`. */
void *draft_grow(struct device_draft *draft, void *items, size_t count, size_t size);

/* NULL when there is none. */
struct point_draft *draft_find_point(const struct device_draft *draft, const char *name);
const struct channel_check *draft_find_channels(const struct device_draft *draft, const char *name);

/* Adds the point, or replaces the one with its name. */
void draft_put_point(struct device_draft *draft, const struct point_draft *point);

/* Adds the write, or replaces one to its object among the first `replaceable`. */
void draft_put_write(struct device_draft *draft, struct setup_write write, size_t replaceable);

/* Finds the PDO, or adds it with the defaults of CiA 301. */
struct pdo_draft *draft_pdo(struct device_draft *draft, bool is_transmit, unsigned number);

/* --- The parts of a profile or entry. `section` may be NULL. --- */

void read_device_points(struct device_draft *draft, const struct setting *section);
void read_device_pdos(struct device_draft *draft, const struct setting *section, bool is_transmit);

/* Takes the identity, PDOs and a DCF's values from `draft->eds`. */
void read_device_eds(struct device_draft *draft);

/* Looks up the mappings, drops the PDOs that are off or empty, and gives the mapped points their
 * roles. */
void settle_device_pdos(struct device_draft *draft);

/* Adds the points to the catalog. */
void declare_device_points(struct device_draft *draft);

/* After load_points(): safe values, feeds and COB-IDs. Completes `draft->settings`. */
void finish_device(struct device_draft *draft);
