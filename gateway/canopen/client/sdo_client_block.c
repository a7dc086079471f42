#include "gateway/canopen/client/sdo_client_block.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/client/sdo_client_states.h"

/* A whole block at once would fill the send queue, and hold up the values that indicators show. */
#define BURST_INTERVAL MILLISECONDS(10)

enum { BURST_SEGMENTS = 8, MAX_IDLE_BLOCKS = 3 };

void sdo_client_block_start(struct sdo_client *client, monotime_t now)
{
    if (client->transfer.write) {
        const unsigned command = SDO_BLOCK_FROM_SENDER | SDO_BLOCK_HAS_CRC | SDO_BLOCK_SIZE_GIVEN;
        sdo_client_request(
            client, sdo_client_object_frame(client, command, (uint32_t)client->transfer.size),
            AWAIT_BLOCK_DOWNLOAD, now);
    } else {
        const unsigned command = SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_HAS_CRC;
        sdo_client_request(client, sdo_client_object_frame(client, command, SDO_BLOCK_MAX_SEGMENTS),
                           AWAIT_BLOCK_UPLOAD, now);
    }
}

/* False after rejecting a transfer that gets nowhere. */
static bool note_progress(struct sdo_client *client, unsigned segments)
{
    client->idle_blocks = segments > 0 ? 0 : (uint8_t)(client->idle_blocks + 1);
    if (client->idle_blocks > MAX_IDLE_BLOCKS) {
        sdo_client_reject(client, SDO_ABORT_SEQUENCE);
        return false;
    }
    return true;
}

static void on_upload(struct sdo_client *client, const struct can_message *reply, monotime_t now)
{
    client->has_crc = (reply->data[0] & SDO_BLOCK_HAS_CRC) != 0;
    if (sdo_client_take_size(client, (reply->data[0] & SDO_BLOCK_SIZE_GIVEN) != 0, reply)) {
        sdo_client_request(
            client, sdo_client_frame(client, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_START, NULL, 0),
            AWAIT_BLOCK_SEGMENT, now);
    }
}

/* Until the end tells how much of the last segment is padding, `moved` may pass the room. */
static void on_segment(struct sdo_client *client, const struct can_message *reply, monotime_t now)
{
    const unsigned sequence = reply->data[0] & SDO_BLOCK_MAX_SEGMENTS;
    const bool is_last = (reply->data[0] & SDO_BLOCK_LAST_SEGMENT) != 0;
    const bool is_in_order = sequence == client->sequence + 1U;
    if (is_in_order) {
        if (client->moved > client->transfer.size) {
            sdo_client_reject(client, SDO_ABORT_TOO_LONG);
            return;
        }
        memcpy(client->transfer.data + client->moved, &reply->data[1],
               sdo_client_segment_size(client, client->moved));
        client->moved += SDO_SEGMENT_BYTES;
        client->sequence++;
        client->deadline = now + client->transfer.timeout;
    }
    if ((is_last || sequence == SDO_BLOCK_MAX_SEGMENTS) &&
        note_progress(client, client->sequence)) {
        const uint8_t bytes[] = {client->sequence, SDO_BLOCK_MAX_SEGMENTS};
        client->sequence = 0;
        sdo_client_request(client,
                           sdo_client_frame(client, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_ACKNOWLEDGE,
                                            bytes, sizeof bytes),
                           is_last && is_in_order ? AWAIT_BLOCK_UPLOAD_END : AWAIT_BLOCK_SEGMENT,
                           now);
    }
}

static void on_upload_end(struct sdo_client *client, const struct can_message *reply)
{
    const size_t size = client->moved - ((reply->data[0] >> SDO_BLOCK_UNUSED_SHIFT) & 7U);
    if (size > client->transfer.size) {
        sdo_client_reject(client, SDO_ABORT_TOO_LONG);
    } else if (client->size_given && size != client->announced) {
        sdo_client_reject(client, SDO_ABORT_LENGTH);
    } else if (client->has_crc &&
               bytes_get_u16(&reply->data[1]) != sdo_block_crc(client->transfer.data, size)) {
        sdo_client_reject(client, SDO_ABORT_CRC);
    } else {
        const struct can_message end =
            sdo_client_frame(client, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_END, NULL, 0);
        (void)can_sink_send(&client->sink, &end);
        client->moved = size;
        client->status = SDO_CLIENT_DONE;
    }
}

/* While writing, `moved` counts what the node has acknowledged. */
void sdo_client_block_send(struct sdo_client *client, monotime_t now)
{
    client->next_burst = now + BURST_INTERVAL;
    for (unsigned sent = 0; sent < BURST_SEGMENTS; sent++) {
        const size_t offset = client->moved + (size_t)client->sequence * SDO_SEGMENT_BYTES;
        const size_t size = sdo_client_segment_size(client, offset);
        const bool is_last = offset + size == client->transfer.size;
        const unsigned command = (client->sequence + 1U) | (is_last ? SDO_BLOCK_LAST_SEGMENT : 0U);
        const struct can_message frame =
            sdo_client_frame(client, command, client->transfer.data + offset, size);
        if (!can_sink_send(&client->sink, &frame)) {
            return;
        }
        client->sequence++;
        client->deadline = now + client->transfer.timeout;
        if (is_last || client->sequence == client->block_size) {
            client->next_burst = MONOTIME_NEVER;
            return;
        }
    }
}

static void begin_block(struct sdo_client *client, uint8_t block_size, monotime_t now)
{
    if (block_size == 0 || block_size > SDO_BLOCK_MAX_SEGMENTS) {
        sdo_client_reject(client, SDO_ABORT_BLOCK_SIZE);
        return;
    }
    client->state = AWAIT_BLOCK_ACKNOWLEDGE;
    client->deadline = now + client->transfer.timeout;
    client->block_size = block_size;
    client->sequence = 0;
    sdo_client_block_send(client, now);
}

static void end_download(struct sdo_client *client, monotime_t now)
{
    const struct sdo_transfer *transfer = &client->transfer;
    const unsigned unused = (unsigned)(client->moved - transfer->size);
    const unsigned command =
        SDO_BLOCK_FROM_SENDER | SDO_BLOCK_END | unused << SDO_BLOCK_UNUSED_SHIFT;
    uint8_t crc[2];
    bytes_put(crc, sizeof crc, client->has_crc ? sdo_block_crc(transfer->data, transfer->size) : 0);
    client->moved = transfer->size;
    sdo_client_request(client, sdo_client_frame(client, command, crc, sizeof crc),
                       AWAIT_BLOCK_DOWNLOAD_END, now);
}

static void on_acknowledge(struct sdo_client *client, const struct can_message *reply,
                           monotime_t now)
{
    const uint8_t arrived = reply->data[1];
    if (arrived > client->sequence) {
        sdo_client_reject(client, SDO_ABORT_SEQUENCE);
        return;
    }
    client->moved += (size_t)arrived * SDO_SEGMENT_BYTES;
    if (client->moved >= client->transfer.size) {
        end_download(client, now);
    } else if (note_progress(client, arrived)) {
        begin_block(client, reply->data[2], now);
    }
}

void sdo_client_block_receive(struct sdo_client *client, const struct can_message *reply,
                              monotime_t now)
{
    const enum sdo_client_state state = client->state;
    const unsigned as_sender = reply->data[0] & (SDO_KIND_MASK | SDO_BLOCK_END);
    const unsigned as_receiver = reply->data[0] & (SDO_KIND_MASK | SDO_BLOCK_STEP_MASK);
    const bool names_object = sdo_client_names_object(client, reply);

    if (state == AWAIT_BLOCK_SEGMENT) {
        on_segment(client, reply, now);
    } else if (state == AWAIT_BLOCK_UPLOAD && as_sender == SDO_BLOCK_FROM_SENDER && names_object) {
        on_upload(client, reply, now);
    } else if (state == AWAIT_BLOCK_UPLOAD_END &&
               as_sender == (SDO_BLOCK_FROM_SENDER | SDO_BLOCK_END)) {
        on_upload_end(client, reply);
    } else if (state == AWAIT_BLOCK_DOWNLOAD && as_receiver == SDO_BLOCK_FROM_RECEIVER &&
               names_object) {
        client->has_crc = (reply->data[0] & SDO_BLOCK_HAS_CRC) != 0;
        begin_block(client, reply->data[4], now);
    } else if (state == AWAIT_BLOCK_ACKNOWLEDGE &&
               as_receiver == (SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_ACKNOWLEDGE)) {
        on_acknowledge(client, reply, now);
    } else if (state == AWAIT_BLOCK_DOWNLOAD_END &&
               as_receiver == (SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_END)) {
        client->status = SDO_CLIENT_DONE;
    }
}
