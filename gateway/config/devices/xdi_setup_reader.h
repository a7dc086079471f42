/* The keys that only an XDi's entry under `devices` has. */
#pragma once

#include "gateway/config/loader.h"
#include "gateway/remote/xdi_unit.h"

/* For the entry's list of keys. */
#define XDI_SETUP_KEYS "commissioning", "headlines", "labels", "units"

/* Reads those keys of `entry`, whose own key is the device's name, and adds the points of its
 * headlines, labels and units to the catalog, with OWNER_DEVICES. The result lives in the arena. */
const struct xdi_unit *declare_xdi_unit(struct loader *loader, const struct setting *entry,
                                        enum port_id port, uint8_t node, bool manage);
