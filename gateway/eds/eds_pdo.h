/* The PDOs that an EDS or DCF describes. A DCF's values win over the defaults. */
#pragma once

#include "gateway/eds/eds.h"

#define EDS_COB_ID_NOT_VALID UINT32_C(0x80000000)

enum {
    EDS_MAX_PDOS = 512,
    EDS_MAX_MAPPED = 64,
    EDS_PDO_SUB_COB_ID = 1,
    EDS_PDO_MAPPING_OFFSET = 0x200, /* from a PDO's communication parameters to its mapping */
};

/* As the device sees it. */
enum eds_direction { EDS_RPDO, EDS_TPDO };

struct eds_mapped {
    uint16_t index;
    uint8_t sub;
    uint8_t first_bit;
    uint8_t bits;
    const struct eds_entry *entry; /* NULL for a dummy, and for an object that the file lacks */
};

struct eds_pdo {
    uint16_t communication_index; /* 0x1400 or 0x1800 and up */
    uint16_t mapping_index;       /* 0x1600 or 0x1A00 and up */
    uint32_t cob_id;              /* without the flag bits; 0 when there is none */
    bool is_enabled;              /* it has an 11-bit COB-ID that is marked valid */
    uint8_t transmission_type;    /* 255 when the file does not say */
    uint16_t event_timer_ms;      /* 0 likewise */
    bool mapping_is_writable;
    size_t count; /* 0 for an MPDO, too */
    struct eds_mapped mapped[EDS_MAX_MAPPED];
};

/* PDO `number`, from 1 to EDS_MAX_PDOS. False when the file has no such PDO, and also, with an
 * error in `diagnostics`, when its COB-ID or mapping is unusable. */
bool eds_pdo(const struct eds *eds, enum eds_direction direction, unsigned number,
             struct eds_pdo *out, struct diagnostics *diagnostics);

/* The object that holds a PDO's communication parameters. */
uint16_t eds_pdo_index(enum eds_direction direction, unsigned number);

/* The COB-ID that CiA 301 gives PDOs 1 to 4 of a node, and 0 for the others. */
uint32_t eds_pdo_predefined_cob_id(enum eds_direction direction, unsigned number, uint8_t node);
