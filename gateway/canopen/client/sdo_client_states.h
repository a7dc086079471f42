/* What the SDO client's files share. A state is named after the reply that is awaited. */
#pragma once

#include "gateway/canopen/client/sdo_client.h"

enum sdo_client_state {
    AWAIT_UPLOAD,
    AWAIT_UPLOAD_SEGMENT,
    AWAIT_DOWNLOAD,
    AWAIT_DOWNLOAD_SEGMENT,
    AWAIT_BLOCK_UPLOAD,
    AWAIT_BLOCK_SEGMENT,
    AWAIT_BLOCK_UPLOAD_END,
    AWAIT_BLOCK_DOWNLOAD,
    AWAIT_BLOCK_ACKNOWLEDGE,
    AWAIT_BLOCK_DOWNLOAD_END,
};

/* A request of eight bytes: the command, then `size` bytes and zeros. */
struct can_message sdo_client_frame(const struct sdo_client *client, unsigned command,
                                    const uint8_t *bytes, size_t size);

/* A request that names the transfer's object. */
struct can_message sdo_client_object_frame(const struct sdo_client *client, unsigned command,
                                           uint32_t data);

bool sdo_client_names_object(const struct sdo_client *client, const struct can_message *reply);

/* Sends a request and waits for its reply. A refused frame ends the transfer. */
void sdo_client_request(struct sdo_client *client, struct can_message frame,
                        enum sdo_client_state awaited, monotime_t now);

/* Ends the transfer because of a reply that is wrong. */
void sdo_client_reject(struct sdo_client *client, uint32_t abort_code);

/* Notes the size that a read announces. False after rejecting one that does not fit. */
bool sdo_client_take_size(struct sdo_client *client, bool given, const struct can_message *reply);

static inline size_t sdo_client_segment_size(const struct sdo_client *client, size_t offset)
{
    const size_t left = client->transfer.size - offset;
    return left < SDO_SEGMENT_BYTES ? left : SDO_SEGMENT_BYTES;
}
