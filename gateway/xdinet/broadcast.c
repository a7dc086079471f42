#include "gateway/xdinet/broadcast.h"

#include "gateway/canopen/cob_id.h"

bool xdinet_broadcast_decode(const struct can_message *frame, struct mpdo *out)
{
    return frame->id >= XDINET_FIRST_COB_ID && frame->id <= XDINET_SERVICE_COB_ID &&
           mpdo_decode(frame, out) && !out->to_destination &&
           (frame->id == XDINET_SERVICE_COB_ID || out->node == cob_node(frame->id));
}

struct can_message xdinet_broadcast_encode(uint8_t node, const struct point *point,
                                           union number number)
{
    struct mpdo mpdo = {.node = node, .index = point->index, .sub = point->sub};
    number_encode(point->type, number, mpdo.data);
    return mpdo_encode(cob_rpdo(1, node), &mpdo);
}
