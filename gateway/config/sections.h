/* The readers of the configuration's sections, in the order in which they run. Each takes the
 * whole document. Points are declared first, then `points` adjusts them, and only then is anything
 * read that depends on a point's resolution. */
#pragma once

#include "gateway/config/loader.h"

struct converter_draft;
struct devices_draft;

void load_can_ports(struct loader *loader, const struct setting *root);
void load_node(struct loader *loader, const struct setting *root);

/* These add their points to the catalog. The draft lives in the arena. */
struct devices_draft *declare_devices(struct loader *loader, const struct setting *root);
struct converter_draft *declare_converter(struct loader *loader, const struct setting *root);

void load_points(struct loader *loader, const struct setting *root);

void load_devices(struct loader *loader, struct devices_draft *draft);
void load_converter(struct loader *loader, struct converter_draft *draft);
void load_mqtt(struct loader *loader, const struct setting *root);
void load_modbus(struct loader *loader, const struct setting *root);

/* The keys of these sections that a reload applies; the others need a restart. NULL-ended. */
extern const char *const mqtt_reloadable_keys[];
extern const char *const modbus_reloadable_keys[];
