/* The communication and mapping parameters of a device's PDOs: 0x1400, 0x1600, 0x1800, 0x1A00. */
#pragma once

#include "gateway/canopen/cob_parameter.h"
#include "gateway/canopen/server/dictionary.h"

enum {
    PDO_MOST = 32, /* in each direction */
    PDO_MOST_MAPPED = 8,

    /* In place of the number of mapped entries, for an RPDO. */
    PDO_MAPPING_SAM = 0xFE, /* its frames are left to the owner */
    PDO_MAPPING_DAM = 0xFF,

    PDO_TYPE_SYNC_ON_EVENT = 0,
    PDO_TYPE_SYNC_LAST = 240, /* from 1 on: every so many SYNCs */
    PDO_TYPE_REMOTE_SYNC = 252,
    PDO_TYPE_REMOTE = 253,
    PDO_TYPE_MANUFACTURER_EVENT = 254,
    PDO_TYPE_PROFILE_EVENT = 255,
};

#define PDO_MAPS(index, sub, bits) ((uint32_t)(index) << 16 | (uint32_t)(sub) << 8 | (bits))

struct pdo_default {
    uint32_t cob_id; /* with COB_PARAMETER_INVALID when it is off */
    uint8_t type;
    uint8_t mapped_count;
    uint32_t mapping[PDO_MOST_MAPPED];
    uint16_t inhibit_100us;
    uint16_t event_timer_ms;
    uint8_t sync_start;
    bool adds_node_id; /* to `cob_id` */
    bool has_fixed_communication;
    bool has_fixed_mapping;
    bool remaps_while_on; /* as before version 4.2 of CiA 301 */
};

struct pdo {
    struct pdo_default initial;
    struct pdo_default present;
    unsigned revision; /* rises with each change of `present` */
};

struct pdo_table {
    const struct dictionary *dictionary;
    bool transmits;
    struct pdo *pdos;
    size_t count;
    unsigned revision; /* rises with that of any PDO */
};

/* A mapping with its entries looked up. A dummy has a type, but no flags. */
struct pdo_layout {
    struct entry entries[PDO_MOST_MAPPED];
    size_t count;
    uint8_t length;
};

struct pdo_table pdo_table_create(const struct dictionary *dictionary, bool transmits,
                                  const struct pdo_default *defaults, size_t count);
void pdo_table_destroy(struct pdo_table *table);
struct dictionary_part pdo_table_part(struct pdo_table *table);

/* Looks up the first `count` of a mapping's entries. SDO_OK, or why no PDO can carry them. */
uint32_t pdo_lay_out(const struct pdo_table *table, const uint32_t *mapping, size_t count,
                     struct pdo_layout *out);

bool pdo_entry_is_cob_id(const struct entry *entry);
