/* XDi-net's broadcast: a SAM-MPDO on the sender's own RPDO1 identifier. */
#pragma once

#include "gateway/canopen/mpdo.h"
#include "gateway/image/point.h"

enum {
    XDINET_FIRST_COB_ID = 0x201,
    XDINET_SERVICE_COB_ID = 0x27F, /* any node may send on it */
    XDINET_SERVICE_NODE = 127,     /* where a unit waits that has not been set up */
};

/* The identifiers that carry nothing else on a port with XDi-net. */
static inline bool xdinet_reserves(uint32_t cob_id)
{
    return cob_id >= XDINET_FIRST_COB_ID - 1 && cob_id <= XDINET_SERVICE_COB_ID;
}

/* False for any other frame on these identifiers, such as a DAM-MPDO for an XL indicator or an
 * sCAN command, which share the range. */
bool xdinet_broadcast_decode(const struct can_message *frame, struct mpdo *out);

/* The broadcast of a directory point's number by `node`. */
struct can_message xdinet_broadcast_encode(uint8_t node, const struct point *point,
                                           union number number);
