#include "gateway/canopen/client/sdo_client_states.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"

struct can_message sdo_client_frame(const struct sdo_client *client, unsigned command,
                                    const uint8_t *bytes, size_t size)
{
    struct can_message frame = {.id = (uint32_t)COB_SDO_REQUEST + client->transfer.node,
                                .length = CAN_MESSAGE_BYTES,
                                .data = {(uint8_t)command}};
    if (size > 0) {
        memcpy(&frame.data[1], bytes, size);
    }
    return frame;
}

struct can_message sdo_client_object_frame(const struct sdo_client *client, unsigned command,
                                           uint32_t data)
{
    const struct sdo_transfer *transfer = &client->transfer;
    return sdo_frame((uint32_t)COB_SDO_REQUEST + transfer->node, (uint8_t)command, transfer->index,
                     transfer->sub, data);
}

bool sdo_client_names_object(const struct sdo_client *client, const struct can_message *reply)
{
    return reply->length >= CAN_MESSAGE_BYTES - SDO_EXPEDITED_BYTES &&
           bytes_get_u16(&reply->data[1]) == client->transfer.index &&
           reply->data[3] == client->transfer.sub;
}

void sdo_client_request(struct sdo_client *client, struct can_message frame,
                        enum sdo_client_state awaited, monotime_t now)
{
    client->state = (uint8_t)awaited;
    client->deadline = now + client->transfer.timeout;
    client->next_burst = MONOTIME_NEVER;
    if (!can_sink_send(&client->sink, &frame)) {
        client->status = SDO_CLIENT_NOT_SENT;
    }
}

void sdo_client_reject(struct sdo_client *client, uint32_t abort_code)
{
    const struct can_message frame = sdo_client_object_frame(client, SDO_ABORT, abort_code);
    (void)can_sink_send(&client->sink, &frame);
    client->status = SDO_CLIENT_BAD_REPLY;
    client->abort_code = abort_code;
}

bool sdo_client_take_size(struct sdo_client *client, bool given, const struct can_message *reply)
{
    client->size_given = given;
    client->announced = bytes_get_u32(&reply->data[4]);
    if (given && client->announced > client->transfer.size) {
        sdo_client_reject(client, SDO_ABORT_TOO_LONG);
        return false;
    }
    return true;
}
