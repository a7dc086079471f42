#include "gateway/canopen/server/sdo_server.h"

#include <assert.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"

/* With no more segments than this in a block, a sequence number never looks like a request. So a
 * client that starts over in mid-block is served at once, and not only after the timeout. */
enum { DOWNLOAD_BLOCK_SEGMENTS = 31 };

static size_t smaller(size_t one, size_t other)
{
    return one < other ? one : other;
}

static struct can_message object_frame(const struct sdo_server *server, size_t command, size_t data)
{
    return sdo_frame(server->response_id, (uint8_t)command, server->entry.index, server->entry.sub,
                     (uint32_t)data);
}

static struct can_message bare_frame(const struct sdo_server *server, size_t command)
{
    return sdo_frame(server->response_id, (uint8_t)command, 0, 0, 0);
}

/* A response that the line refuses is made up for by the client's timeout. */
static uint32_t respond(struct sdo_server *server, struct can_message frame,
                        enum sdo_server_step next)
{
    server->step = next;
    (void)can_sink_send(&server->sink, &frame);
    return SDO_OK;
}

static void abort_transfer(struct sdo_server *server, uint32_t code)
{
    (void)respond(server, object_frame(server, SDO_ABORT, code), SDO_SERVER_IDLE);
}

/* --- Download --- */

static uint32_t write_entry(const struct sdo_server *server, const struct entry_value *value,
                            monotime_t now)
{
    const struct entry_write write = {&server->entry, value, WRITER_SDO, server->line, now};
    return dictionary_write(server->dictionary, &write);
}

static uint32_t complete_download(struct sdo_server *server, struct can_message confirmation,
                                  monotime_t now)
{
    if (server->size_given && server->position != server->size) {
        return server->position > server->size ? SDO_ABORT_TOO_LONG : SDO_ABORT_TOO_SHORT;
    }
    const struct entry_value value =
        entry_value_decode(&server->entry, server->data, server->position);
    const uint32_t code = write_entry(server, &value, now);
    if (code == SDO_PENDING) {
        server->step = SDO_SERVER_AWAITING_OUTCOME;
        server->confirmation = confirmation;
        return SDO_OK;
    }
    return code == SDO_OK ? respond(server, confirmation, SDO_SERVER_IDLE) : code;
}

static uint32_t accept_download(struct sdo_server *server, bool size_given, size_t size,
                                monotime_t now)
{
    const uint32_t code = write_entry(server, NULL, now);
    server->size_given = size_given;
    server->size = size_given ? size : entry_capacity(&server->entry);
    return code == SDO_OK ? entry_check_size(&server->entry, server->size) : code;
}

static uint32_t begin_download(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    const bool size_given = (request[0] & SDO_SIZE_GIVEN) != 0;
    const struct can_message response = object_frame(server, SDO_RESPONSE_DOWNLOAD, 0);
    if ((request[0] & SDO_EXPEDITED) == 0) {
        const uint32_t code = accept_download(server, size_given, bytes_get_u32(&request[4]), now);
        return code == SDO_OK ? respond(server, response, SDO_SERVER_DOWNLOADING) : code;
    }
    const size_t unused = request[0] >> SDO_EXPEDITED_UNUSED_SHIFT & 3U;
    const uint32_t code = accept_download(server, size_given, SDO_EXPEDITED_BYTES - unused, now);
    memcpy(server->data, &request[4], SDO_EXPEDITED_BYTES);
    server->position = smaller(server->size, SDO_EXPEDITED_BYTES);
    return code == SDO_OK ? complete_download(server, response, now) : code;
}

static uint32_t download_segment(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    const size_t count = SDO_SEGMENT_BYTES - (request[0] >> SDO_SEGMENT_UNUSED_SHIFT & 7U);
    if ((request[0] & SDO_TOGGLE) != server->toggle) {
        return SDO_ABORT_TOGGLE;
    }
    if (server->position + count > server->size) {
        return SDO_ABORT_TOO_LONG;
    }
    memcpy(&server->data[server->position], &request[1], count);
    server->position += count;
    const struct can_message response =
        bare_frame(server, SDO_RESPONSE_DOWNLOAD_SEGMENT | server->toggle);
    server->toggle ^= SDO_TOGGLE;
    return (request[0] & SDO_LAST_SEGMENT) != 0 ? complete_download(server, response, now)
                                                : respond(server, response, SDO_SERVER_DOWNLOADING);
}

static uint32_t begin_block_download(struct sdo_server *server, const uint8_t *request,
                                     monotime_t now)
{
    const uint32_t code = accept_download(server, (request[0] & SDO_BLOCK_SIZE_GIVEN) != 0,
                                          bytes_get_u32(&request[4]), now);
    const struct can_message response =
        object_frame(server, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_HAS_CRC, DOWNLOAD_BLOCK_SEGMENTS);
    server->has_crc = (request[0] & SDO_BLOCK_HAS_CRC) != 0;
    return code == SDO_OK ? respond(server, response, SDO_SERVER_RECEIVING_BLOCK) : code;
}

/* After a lost segment the rest of the block is passed over, and the client repeats it. */
static uint32_t download_block_segment(struct sdo_server *server, const uint8_t *segment)
{
    const unsigned sequence = segment[0] & (SDO_BLOCK_LAST_SEGMENT - 1U);
    const bool is_last = (segment[0] & SDO_BLOCK_LAST_SEGMENT) != 0;
    const bool is_next = sequence == server->sequence + 1U;
    if (sequence == 0 || sequence > DOWNLOAD_BLOCK_SEGMENTS) {
        return SDO_ABORT_SEQUENCE;
    }
    if (is_next) {
        if (server->position + (is_last ? 0 : SDO_SEGMENT_BYTES) > server->size) {
            return SDO_ABORT_TOO_LONG;
        }
        memcpy(&server->data[server->position], &segment[1], SDO_SEGMENT_BYTES);
        server->position += SDO_SEGMENT_BYTES;
        server->sequence++;
    }
    if (!is_last && sequence < DOWNLOAD_BLOCK_SEGMENTS) {
        return SDO_OK;
    }
    struct can_message response =
        bare_frame(server, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_ACKNOWLEDGE);
    response.data[1] = server->sequence;
    response.data[2] = DOWNLOAD_BLOCK_SEGMENTS;
    server->sequence = 0;
    return respond(server, response,
                   is_last && is_next ? SDO_SERVER_AWAITING_DOWNLOAD_END
                                      : SDO_SERVER_RECEIVING_BLOCK);
}

static uint32_t end_block_download(struct sdo_server *server, const uint8_t *request,
                                   monotime_t now)
{
    server->position -= request[0] >> SDO_BLOCK_UNUSED_SHIFT & 7U;
    if (server->has_crc &&
        bytes_get_u16(&request[1]) != sdo_block_crc(server->data, server->position)) {
        return SDO_ABORT_CRC;
    }
    return complete_download(server, bare_frame(server, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_END),
                             now);
}

/* --- Upload --- */

static uint32_t read_entry(struct sdo_server *server, monotime_t now)
{
    struct entry_value value;
    const uint32_t code = dictionary_read(server->dictionary, &server->entry, &value, now);
    if (code == SDO_OK) {
        assert(value.size <= DICTIONARY_MAX_VALUE);
        entry_value_encode(&server->entry, &value, server->data);
        server->size = value.size;
    }
    return code;
}

static uint32_t begin_upload(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    (void)request;
    const uint32_t code = read_entry(server, now);
    const size_t command = SDO_RESPONSE_UPLOAD | SDO_SIZE_GIVEN;
    if (code != SDO_OK) {
        return code;
    }
    if (server->size == 0 || server->size > SDO_EXPEDITED_BYTES) {
        return respond(server, object_frame(server, command, server->size), SDO_SERVER_UPLOADING);
    }
    const size_t unused = (SDO_EXPEDITED_BYTES - server->size) << SDO_EXPEDITED_UNUSED_SHIFT;
    const uint32_t data = (uint32_t)bytes_get(server->data, server->size);
    return respond(server, object_frame(server, command | SDO_EXPEDITED | unused, data),
                   SDO_SERVER_IDLE);
}

static uint32_t upload_segment(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    (void)now;
    if ((request[0] & SDO_TOGGLE) != server->toggle) {
        return SDO_ABORT_TOGGLE;
    }
    const size_t count = smaller(server->size - server->position, SDO_SEGMENT_BYTES);
    const bool is_last = server->position + count == server->size;
    struct can_message response = bare_frame(
        server, server->toggle | (SDO_SEGMENT_BYTES - count) << SDO_SEGMENT_UNUSED_SHIFT |
                    (is_last ? SDO_LAST_SEGMENT : 0U));
    memcpy(&response.data[1], &server->data[server->position], count);
    server->position += count;
    server->toggle ^= SDO_TOGGLE;
    return respond(server, response, is_last ? SDO_SERVER_IDLE : SDO_SERVER_UPLOADING);
}

static bool is_block_size(uint8_t segments)
{
    return segments >= 1 && segments <= SDO_BLOCK_MAX_SEGMENTS;
}

static uint32_t begin_block_upload(struct sdo_server *server, const uint8_t *request,
                                   monotime_t now)
{
    const uint32_t code =
        is_block_size(request[4]) ? read_entry(server, now) : SDO_ABORT_BLOCK_SIZE;
    const struct can_message response = object_frame(
        server, SDO_BLOCK_FROM_SENDER | SDO_BLOCK_HAS_CRC | SDO_BLOCK_SIZE_GIVEN, server->size);
    server->block_size = request[4];
    return code == SDO_OK ? respond(server, response, SDO_SERVER_AWAITING_UPLOAD_START) : code;
}

static uint32_t send_block(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    (void)request;
    (void)now;
    size_t position = server->position;
    server->sequence = 0;
    do {
        const size_t count = smaller(server->size - position, SDO_SEGMENT_BYTES);
        const size_t last = position + count == server->size ? SDO_BLOCK_LAST_SEGMENT : 0U;
        struct can_message segment = bare_frame(server, ++server->sequence | last);
        memcpy(&segment.data[1], &server->data[position], count);
        position += count;
        (void)respond(server, segment, SDO_SERVER_AWAITING_ACKNOWLEDGE);
    } while (position < server->size && server->sequence < server->block_size);
    return SDO_OK;
}

static uint32_t continue_block_upload(struct sdo_server *server, const uint8_t *request,
                                      monotime_t now)
{
    const size_t received = request[1];
    if (received > server->sequence) {
        return SDO_ABORT_SEQUENCE;
    }
    server->position += received * SDO_SEGMENT_BYTES;
    if (received == 0 || server->position < server->size) {
        server->block_size = request[2];
        return is_block_size(request[2]) ? send_block(server, request, now) : SDO_ABORT_BLOCK_SIZE;
    }
    const size_t unused = (server->position - server->size) << SDO_BLOCK_UNUSED_SHIFT;
    struct can_message end = bare_frame(server, SDO_BLOCK_FROM_SENDER | SDO_BLOCK_END | unused);
    bytes_put(&end.data[1], 2, sdo_block_crc(server->data, server->size));
    return respond(server, end, SDO_SERVER_AWAITING_UPLOAD_END);
}

static uint32_t end_block_upload(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    (void)request;
    (void)now;
    sdo_server_cancel(server);
    return SDO_OK;
}

/* --- Dispatch --- */

enum {
    SENDER_MASK = SDO_KIND_MASK | SDO_BLOCK_END,
    RECEIVER_MASK = SDO_KIND_MASK | SDO_BLOCK_STEP_MASK,
};

/* Those for SDO_SERVER_IDLE begin a transfer, and are welcome at any step. */
static const struct handler {
    uint8_t mask;
    uint8_t command;
    enum sdo_server_step step;
    uint32_t (*handle)(struct sdo_server *server, const uint8_t *request, monotime_t now);
} handlers[] = {
    {SDO_KIND_MASK, SDO_REQUEST_UPLOAD, SDO_SERVER_IDLE, begin_upload},
    {SDO_KIND_MASK, SDO_REQUEST_DOWNLOAD, SDO_SERVER_IDLE, begin_download},
    {SENDER_MASK, SDO_BLOCK_FROM_SENDER, SDO_SERVER_IDLE, begin_block_download},
    {RECEIVER_MASK, SDO_BLOCK_FROM_RECEIVER, SDO_SERVER_IDLE, begin_block_upload},
    {SDO_KIND_MASK, SDO_REQUEST_UPLOAD_SEGMENT, SDO_SERVER_UPLOADING, upload_segment},
    {SDO_KIND_MASK, SDO_REQUEST_DOWNLOAD_SEGMENT, SDO_SERVER_DOWNLOADING, download_segment},
    {SENDER_MASK, SDO_BLOCK_FROM_SENDER | SDO_BLOCK_END, SDO_SERVER_AWAITING_DOWNLOAD_END,
     end_block_download},
    {RECEIVER_MASK, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_START, SDO_SERVER_AWAITING_UPLOAD_START,
     send_block},
    {RECEIVER_MASK, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_ACKNOWLEDGE,
     SDO_SERVER_AWAITING_ACKNOWLEDGE, continue_block_upload},
    {RECEIVER_MASK, SDO_BLOCK_FROM_RECEIVER | SDO_BLOCK_END, SDO_SERVER_AWAITING_UPLOAD_END,
     end_block_upload},
};

static const struct handler *handler_of(uint8_t command)
{
    for (size_t i = 0; i < COUNT_OF(handlers); i++) {
        if ((command & handlers[i].mask) == handlers[i].command) {
            return &handlers[i];
        }
    }
    return NULL;
}

static uint32_t dispatch(struct sdo_server *server, const uint8_t *request, monotime_t now)
{
    const struct handler *handler = handler_of(request[0]);
    const bool begins = handler != NULL && handler->step == SDO_SERVER_IDLE;
    if (begins || server->step == SDO_SERVER_IDLE) {
        server->entry = (struct entry){.index = bytes_get_u16(&request[1]), .sub = request[3]};
    }
    if (begins) {
        server->position = 0;
        server->toggle = 0;
        server->sequence = 0;
        const uint32_t code = dictionary_describe(server->dictionary, server->entry.index,
                                                  server->entry.sub, &server->entry);
        return code == SDO_OK ? handler->handle(server, request, now) : code;
    }
    if (server->step == SDO_SERVER_RECEIVING_BLOCK) {
        return download_block_segment(server, request);
    }
    return handler != NULL && handler->step == server->step ? handler->handle(server, request, now)
                                                            : SDO_ABORT_COMMAND;
}

static bool is_abort(const struct sdo_server *server, uint8_t command)
{
    const bool could_be_segment = server->step == SDO_SERVER_RECEIVING_BLOCK;
    return (could_be_segment ? command : command & SDO_KIND_MASK) == SDO_ABORT;
}

void sdo_server_receive(struct sdo_server *server, const struct can_message *frame, monotime_t now)
{
    if (!can_message_is_data(frame) || frame->length != CAN_MESSAGE_BYTES) {
        return;
    }
    if (is_abort(server, frame->data[0])) {
        sdo_server_cancel(server);
        return;
    }
    server->response_id = (uint32_t)COB_SDO_RESPONSE + cob_node(frame->id);
    server->deadline = now + SDO_SERVER_TIMEOUT;
    const uint32_t code = dispatch(server, frame->data, now);
    if (code != SDO_OK) {
        abort_transfer(server, code);
    }
}

monotime_t sdo_server_poll(struct sdo_server *server, monotime_t now)
{
    if (server->step == SDO_SERVER_IDLE || server->step == SDO_SERVER_AWAITING_OUTCOME) {
        return MONOTIME_NEVER;
    }
    if (now < server->deadline) {
        return server->deadline;
    }
    abort_transfer(server, SDO_ABORT_TIMEOUT);
    return MONOTIME_NEVER;
}

void sdo_server_finish(struct sdo_server *server, uint32_t code)
{
    if (server->step != SDO_SERVER_AWAITING_OUTCOME) {
        return;
    }
    if (code == SDO_OK) {
        (void)respond(server, server->confirmation, SDO_SERVER_IDLE);
    } else {
        abort_transfer(server, code);
    }
}

void sdo_server_cancel(struct sdo_server *server)
{
    server->step = SDO_SERVER_IDLE;
}
