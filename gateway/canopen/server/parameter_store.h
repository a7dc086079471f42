/* Objects 0x1010 and 0x1011. Only what was written to the device is stored, so every other entry
 * goes on following its default. */
#pragma once

#include "gateway/canopen/server/dictionary.h"
#include "gateway/canopen/server/parameter_set.h"

struct parameter_store {
    /* Set by the owner; the rest starts zeroed. `save` is as in struct slave_hooks. */
    void *context;
    bool (*save)(void *context, const struct parameter_set *parameters);

    bool is_saving;
    bool saves_all_groups;
    /* Bit n: line n has written a parameter since its last reset, and since all parameters were
     * last stored or restored. */
    unsigned configuring_lines;
    struct parameter_set written;
    struct parameter_set saving;
    struct parameter_set stored;
};

struct dictionary_part parameter_store_part(struct parameter_store *store);

/* Ends the save that made a write return SDO_PENDING, and gives that write's outcome. */
uint32_t parameter_store_saved(struct parameter_store *store, bool saved);

/* Resets the dictionary, and writes the stored values over its defaults. */
void parameter_store_reset(struct parameter_store *store, const struct dictionary *dictionary,
                           enum reset_scope scope, uint8_t node_id, monotime_t now);
