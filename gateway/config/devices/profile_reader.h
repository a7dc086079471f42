/* Device profiles: the built-in ones, and users' files of the same form. */
#pragma once

#include "gateway/config/devices/device_draft.h"

/* The keys that a profile, each choice of its options and a device's entry all have. */
#define DEVICE_LAYER_KEYS                                                                          \
    "identity", "heartbeat", "guarding", "sync", "points", "tpdos", "rpdos", "setup", "emergencies"

/* The profiles that one configuration has read so far. Starts as NULL. */
struct profile_file;

/* The document of the built-in profile or file that `name` gives. NULL when that is reported as
 * unknown or unreadable. */
const struct setting *profile_open(struct reader *reader, const struct setting *name,
                                   struct profile_file **opened);

/* Reads the profile, with the options and channel counts that the device's entry chooses. */
void read_profile(struct device_draft *draft, const struct setting *profile);

/* Reads the DEVICE_LAYER_KEYS of a map whose keys the caller checks. */
void read_device_layer(struct device_draft *draft, const struct setting *layer);

/* Writes the name of the built-in profile for a node with this vendor ID, product code and device
 * type (0x1000). False when none fits. */
bool builtin_profile_for(uint32_t vendor, uint32_t product, uint32_t device_type, char *name,
                         size_t size);
