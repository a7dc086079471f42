/* Describes any frame by CANopen's default identifiers and XDi-net's directory. */
#pragma once

#include "adapters/cli/monitor/describe_sdo.h"
#include "gateway/image/catalog.h"

/* Starts zeroed but for the catalog, which holds at least the directory. */
struct frame_describer {
    const struct catalog *catalog;
    struct sdo_watch sdo;
};

/* Sets the description's type and node, and adds to its text and JSON. */
void describe_frame(struct frame_describer *describer, const struct can_message *frame,
                    struct description *description);
