#include "gateway/canopen/mpdo.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"

enum { DESTINATION_MODE = 0x80 };

bool mpdo_decode(const struct can_message *frame, struct mpdo *out)
{
    if (!can_message_is_data(frame) || frame->length != CAN_MESSAGE_BYTES) {
        return false;
    }
    out->to_destination = (frame->data[0] & DESTINATION_MODE) != 0;
    out->node = frame->data[0] & NODE_ID_MASK;
    out->index = bytes_get_u16(&frame->data[1]);
    out->sub = frame->data[3];
    memcpy(out->data, &frame->data[4], sizeof out->data);
    return true;
}

struct can_message mpdo_encode(uint16_t cob_id, const struct mpdo *mpdo)
{
    struct can_message frame = {.id = cob_id, .length = CAN_MESSAGE_BYTES};
    frame.data[0] = (uint8_t)(mpdo->node | (mpdo->to_destination ? DESTINATION_MODE : 0));
    bytes_put(&frame.data[1], 2, mpdo->index);
    frame.data[3] = mpdo->sub;
    memcpy(&frame.data[4], mpdo->data, sizeof mpdo->data);
    return frame;
}
