/* The objects and default PDOs that an XI/ON station has for its channels. */
#pragma once

#include "gateway/canopen/server/object_table.h"
#include "gateway/canopen/server/pdo_parameters.h"

enum xion_kind { XION_DI, XION_DO, XION_AI, XION_AO, XION_COUNTER, XION_KINDS };

enum {
    XION_DO_ERROR_MODE = 0x6206,
    XION_DO_ERROR_VALUE = 0x6207,
    XION_AI_EVENTS_ENABLED = 0x6423,
    XION_AI_DELTA = 0x6426,
    XION_AO_ERROR_MODE = 0x6443,
    XION_AO_ERROR_VALUE = 0x6444,
};

struct xion_layout {
    const char *key;    /* of its count in a scenario */
    const char *prefix; /* of a channel's name */
    uint16_t index;
    enum data_type type;
    unsigned channels_per_entry;
    unsigned most_channels;
    bool is_input;
    uint8_t pdos[8]; /* the numbers of the PDOs that carry it, in order */
};

extern const struct xion_layout xion_layouts[XION_KINDS];

struct xion_station {
    unsigned channels[XION_KINDS];
    struct pdo_default tpdos[PDO_MOST];
    struct pdo_default rpdos[PDO_MOST];
};

/* The number of sub-indexes that hold the channels of that kind. */
uint8_t xion_entry_count(const struct xion_station *station, enum xion_kind kind);

/* These go by `channels`. */
void xion_lay_out_pdos(struct xion_station *station);
struct object_table *xion_create_objects(const struct xion_station *station);
