/* An XDi's product parameters, 0x4000 to 0x400B. */
#pragma once

#include "gateway/canopen/server/object_table.h"

enum {
    XDI_PRODUCT = 0x4000,
    XDI_SUB_NODE_ID = 0x01,
    XDI_INDICATOR = 0x4002,
    XDI_SUB_ACTIVE_INDICATOR = 0x02,
    XDI_SUB_ACTIVE_SETUP = 0x11,
    XDI_PRODUCT_PROFILE = 0x4003,
    XDI_SUB_ACTIVE_PROFILE = 0x02,
    XDI_DIMMING = 0x4004,
    XDI_SUB_DIMMER_GROUP = 0x01,
    XDI_SETUP_COMMAND = 0x4007,
    XDI_DISPLAY = 0x400B,
    XDI_SUB_ROTATION = 0x04,

    /* What the simulated library holds. */
    XDI_INDICATORS = 20,
    XDI_SETUPS = 5,
    XDI_PRODUCT_PROFILES = 5,
};

struct xdi_library {
    uint32_t owner;
    uint32_t number;
    uint32_t version;
    bool is_approved;
};

struct object_table *xdi_parameters_create(const struct xdi_library *library);

/* For a `permit` function: SDO_OK unless a parameter is given a reserved value. */
uint32_t xdi_parameters_check(const struct entry_write *write);
