#include "gateway/canopen/client/sdo_client.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/client/sdo_client_block.h"
#include "gateway/canopen/client/sdo_client_states.h"
#include "gateway/canopen/cob_id.h"

static bool is_expedited_write(const struct sdo_transfer *transfer)
{
    return transfer->write && transfer->size > 0 && transfer->size <= SDO_EXPEDITED_BYTES;
}

static void start_without_block(struct sdo_client *client, monotime_t now)
{
    const struct sdo_transfer *transfer = &client->transfer;
    unsigned command = SDO_REQUEST_UPLOAD;
    uint32_t data = 0;
    if (is_expedited_write(transfer)) {
        const unsigned unused = (unsigned)(SDO_EXPEDITED_BYTES - transfer->size);
        command = SDO_REQUEST_DOWNLOAD | SDO_EXPEDITED |
                  (transfer->unsized ? 0U : SDO_SIZE_GIVEN | unused << SDO_EXPEDITED_UNUSED_SHIFT);
        data = (uint32_t)bytes_get(transfer->data, transfer->size);
    } else if (transfer->write) {
        command = SDO_REQUEST_DOWNLOAD | SDO_SIZE_GIVEN;
        data = (uint32_t)transfer->size;
    }
    sdo_client_request(client, sdo_client_object_frame(client, command, data),
                       transfer->write ? AWAIT_DOWNLOAD : AWAIT_UPLOAD, now);
}

void sdo_client_start(struct sdo_client *client, const struct sdo_transfer *transfer,
                      struct can_sink sink, monotime_t now)
{
    *client =
        (struct sdo_client){.status = SDO_CLIENT_RUNNING, .transfer = *transfer, .sink = sink};
    if (transfer->block && transfer->size > 0) {
        sdo_client_block_start(client, now);
    } else {
        start_without_block(client, now);
    }
}

static void ask_for_segment(struct sdo_client *client, monotime_t now)
{
    sdo_client_request(
        client, sdo_client_frame(client, SDO_REQUEST_UPLOAD_SEGMENT | client->toggle, NULL, 0),
        AWAIT_UPLOAD_SEGMENT, now);
}

static void take_expedited(struct sdo_client *client, const struct can_message *reply)
{
    const size_t room = client->transfer.size;
    const bool size_given = (reply->data[0] & SDO_SIZE_GIVEN) != 0;
    const size_t sent = (size_t)reply->length - (CAN_MESSAGE_BYTES - SDO_EXPEDITED_BYTES);
    const size_t unused = (reply->data[0] >> SDO_EXPEDITED_UNUSED_SHIFT) & 3U;
    const size_t size = size_given ? SDO_EXPEDITED_BYTES - unused : sent;
    if (size > sent || size == 0) {
        return;
    }
    /* Four bytes may be a smaller object with padding. */
    if (size > room && size < SDO_EXPEDITED_BYTES) {
        sdo_client_reject(client, SDO_ABORT_TOO_LONG);
        return;
    }
    client->moved = size < room ? size : room;
    memcpy(client->transfer.data, &reply->data[4], client->moved);
    client->status = SDO_CLIENT_DONE;
}

static void on_upload(struct sdo_client *client, const struct can_message *reply, monotime_t now)
{
    if ((reply->data[0] & SDO_EXPEDITED) != 0) {
        take_expedited(client, reply);
    } else if (reply->length == CAN_MESSAGE_BYTES &&
               sdo_client_take_size(client, (reply->data[0] & SDO_SIZE_GIVEN) != 0, reply)) {
        ask_for_segment(client, now);
    }
}

static bool take_toggle(struct sdo_client *client, const struct can_message *reply)
{
    if ((reply->data[0] & SDO_TOGGLE) != client->toggle) {
        sdo_client_reject(client, SDO_ABORT_TOGGLE);
        return false;
    }
    client->toggle ^= SDO_TOGGLE;
    return true;
}

static void on_upload_segment(struct sdo_client *client, const struct can_message *reply,
                              monotime_t now)
{
    const bool is_last = (reply->data[0] & SDO_LAST_SEGMENT) != 0;
    const size_t room =
        (client->size_given ? client->announced : client->transfer.size) - client->moved;
    size_t size = SDO_SEGMENT_BYTES - ((reply->data[0] >> SDO_SEGMENT_UNUSED_SHIFT) & 7U);
    if (size >= reply->length || !take_toggle(client, reply)) {
        return;
    }
    if (size > room && is_last && client->size_given) {
        size = room; /* the node did not mark its padding */
    }
    if (size > room) {
        sdo_client_reject(client, SDO_ABORT_TOO_LONG);
        return;
    }
    /* Empty segments could go on for ever. */
    if (is_last ? client->size_given && size < room : size == 0) {
        sdo_client_reject(client, SDO_ABORT_TOO_SHORT);
        return;
    }
    memcpy(client->transfer.data + client->moved, &reply->data[1], size);
    client->moved += size;
    if (is_last) {
        client->status = SDO_CLIENT_DONE;
    } else {
        ask_for_segment(client, now);
    }
}

static void send_segment(struct sdo_client *client, monotime_t now)
{
    const size_t size = sdo_client_segment_size(client, client->moved);
    const bool is_last = client->moved + size == client->transfer.size;
    const unsigned command = SDO_REQUEST_DOWNLOAD_SEGMENT | client->toggle |
                             (unsigned)(SDO_SEGMENT_BYTES - size) << SDO_SEGMENT_UNUSED_SHIFT |
                             (is_last ? SDO_LAST_SEGMENT : 0U);
    sdo_client_request(
        client, sdo_client_frame(client, command, client->transfer.data + client->moved, size),
        AWAIT_DOWNLOAD_SEGMENT, now);
    client->moved += size;
}

static void on_download(struct sdo_client *client, monotime_t now)
{
    if (is_expedited_write(&client->transfer)) {
        client->moved = client->transfer.size;
        client->status = SDO_CLIENT_DONE;
    } else {
        send_segment(client, now);
    }
}

static void on_download_segment(struct sdo_client *client, const struct can_message *reply,
                                monotime_t now)
{
    if (!take_toggle(client, reply)) {
        return;
    }
    if (client->moved == client->transfer.size) {
        client->status = SDO_CLIENT_DONE;
    } else {
        send_segment(client, now);
    }
}

static bool is_offering_block(const struct sdo_client *client)
{
    return client->state == AWAIT_BLOCK_UPLOAD || client->state == AWAIT_BLOCK_DOWNLOAD;
}

static bool is_about_the_mode(uint32_t code)
{
    return code == SDO_ABORT_COMMAND || code == SDO_ABORT_UNSUPPORTED_ACCESS ||
           code == SDO_ABORT_BLOCK_SIZE || code == SDO_ABORT_OUT_OF_MEMORY ||
           code == SDO_ABORT_GENERAL;
}

/* Some nodes leave the object out of an abort, and those that do not know a command may name any.
 * Before its first reply, a complaint about the protocol is left over from an earlier transfer. */
static bool abort_is_ours(const struct sdo_client *client, const struct can_message *reply,
                          uint32_t code)
{
    if (sdo_client_names_object(client, reply) ||
        (is_offering_block(client) && code == SDO_ABORT_COMMAND)) {
        return true;
    }
    const bool is_left_over =
        (client->state == AWAIT_UPLOAD || client->state == AWAIT_DOWNLOAD) &&
        (code == SDO_ABORT_COMMAND || code == SDO_ABORT_TIMEOUT || code == SDO_ABORT_TOGGLE);
    return bytes_get(&reply->data[1], 3) == 0 && !is_left_over;
}

static void on_abort(struct sdo_client *client, const struct can_message *reply, monotime_t now)
{
    const uint32_t code = bytes_get_u32(&reply->data[4]);
    if (!abort_is_ours(client, reply, code)) {
        return;
    }
    if (is_offering_block(client) && is_about_the_mode(code)) {
        start_without_block(client, now);
    } else {
        client->status = SDO_CLIENT_REFUSED;
        /* Callers take a code of 0 for success. */
        client->abort_code = code != SDO_OK ? code : SDO_ABORT_GENERAL;
    }
}

void sdo_client_receive(struct sdo_client *client, const struct can_message *frame, monotime_t now)
{
    if (client->status != SDO_CLIENT_RUNNING || !can_message_is_data(frame) || frame->length == 0 ||
        frame->id != (uint32_t)COB_SDO_RESPONSE + client->transfer.node) {
        return;
    }
    const unsigned kind = frame->data[0] & SDO_KIND_MASK;
    const enum sdo_client_state state = client->state;
    const bool names_object = sdo_client_names_object(client, frame);
    /* A node may answer the offer of a block read with an ordinary one. */
    const bool awaits_upload = state == AWAIT_UPLOAD || state == AWAIT_BLOCK_UPLOAD;

    if (frame->data[0] == SDO_ABORT) {
        on_abort(client, frame, now);
    } else if (awaits_upload && kind == SDO_RESPONSE_UPLOAD && names_object) {
        on_upload(client, frame, now);
    } else if (state == AWAIT_UPLOAD_SEGMENT && kind == SDO_RESPONSE_UPLOAD_SEGMENT) {
        on_upload_segment(client, frame, now);
    } else if (state == AWAIT_DOWNLOAD && kind == SDO_RESPONSE_DOWNLOAD && names_object) {
        on_download(client, now);
    } else if (state == AWAIT_DOWNLOAD_SEGMENT && kind == SDO_RESPONSE_DOWNLOAD_SEGMENT) {
        on_download_segment(client, frame, now);
    } else if (state >= AWAIT_BLOCK_UPLOAD && frame->length == CAN_MESSAGE_BYTES) {
        sdo_client_block_receive(client, frame, now);
    }
}

/* An expedited write is one frame, so it leaves the node with nothing to give up. */
static void tell_node(struct sdo_client *client, uint32_t abort_code)
{
    const bool is_one_frame =
        client->state == AWAIT_DOWNLOAD && is_expedited_write(&client->transfer);
    if (!is_one_frame && !(client->state == AWAIT_UPLOAD && client->transfer.is_probe)) {
        const struct can_message frame = sdo_client_object_frame(client, SDO_ABORT, abort_code);
        (void)can_sink_send(&client->sink, &frame);
    }
}

static void time_out(struct sdo_client *client, monotime_t now)
{
    tell_node(client, SDO_ABORT_TIMEOUT);
    if (is_offering_block(client)) {
        start_without_block(client, now);
    } else {
        client->status = SDO_CLIENT_TIMED_OUT;
        client->abort_code = SDO_ABORT_TIMEOUT;
    }
}

monotime_t sdo_client_poll(struct sdo_client *client, monotime_t now)
{
    if (client->status == SDO_CLIENT_RUNNING && now >= client->deadline) {
        time_out(client, now);
    }
    if (client->status != SDO_CLIENT_RUNNING) {
        return MONOTIME_NEVER;
    }
    if (now >= client->next_burst) {
        sdo_client_block_send(client, now);
    }
    return monotime_earlier(client->deadline, client->next_burst);
}

void sdo_client_cancel(struct sdo_client *client)
{
    if (client->status == SDO_CLIENT_RUNNING) {
        tell_node(client, SDO_ABORT_GENERAL);
    }
    client->status = SDO_CLIENT_IDLE;
}
