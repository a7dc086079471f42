/* Describes the SDO transfers on a bus. */
#pragma once

#include "adapters/cli/monitor/description.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/canopen/sdo.h"

/* The segments of a block transfer have no command byte, so only the frames before them tell what
 * they are. Starts zeroed. */
struct sdo_watch {
    struct block_watch {
        uint32_t segments_on; /* the identifier on which segments are due, or 0 */
        bool saw_last;
    } nodes[NODE_ID_LAST + 1];
};

/* `frame` is a data frame of eight bytes on a node's default SDO identifiers. */
void describe_sdo(struct sdo_watch *watch, const struct can_message *frame,
                  struct description *description);
