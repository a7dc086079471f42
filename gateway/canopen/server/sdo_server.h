/* The server side of SDO on one line: expedited, segmented and block transfers. A value is read or
 * written in one piece, so no transfer sees or leaves half of one. */
#pragma once

#include "gateway/canopen/server/dictionary.h"

#define SDO_SERVER_TIMEOUT SECONDS(1)

enum sdo_server_step {
    SDO_SERVER_IDLE,
    SDO_SERVER_DOWNLOADING,
    SDO_SERVER_UPLOADING,
    SDO_SERVER_RECEIVING_BLOCK,
    SDO_SERVER_AWAITING_DOWNLOAD_END,
    SDO_SERVER_AWAITING_UPLOAD_START,
    SDO_SERVER_AWAITING_ACKNOWLEDGE,
    SDO_SERVER_AWAITING_UPLOAD_END,
    SDO_SERVER_AWAITING_OUTCOME,
};

struct sdo_server {
    /* Set by the owner; the rest starts zeroed. */
    const struct dictionary *dictionary;
    struct can_sink sink;
    unsigned line;

    enum sdo_server_step step;
    monotime_t deadline;
    uint32_t response_id;
    struct entry entry;
    size_t size;     /* of an upload, or as announced for a download */
    size_t position; /* bytes received, or sent and confirmed */
    bool size_given;
    bool has_crc;
    uint8_t toggle;
    uint8_t block_size;
    uint8_t sequence;                /* segments received or sent in this block */
    struct can_message confirmation; /* of a write whose outcome is awaited */
    uint8_t data[DICTIONARY_MAX_VALUE + SDO_SEGMENT_BYTES];
};

/* Takes a frame from the node's request identifier. A new request ends any transfer before it. */
void sdo_server_receive(struct sdo_server *server, const struct can_message *frame, monotime_t now);

/* Aborts a transfer whose client has fallen silent. Returns when it next needs to be called. */
monotime_t sdo_server_poll(struct sdo_server *server, monotime_t now);

/* Answers the write that returned SDO_PENDING, unless the client has given up on it. */
void sdo_server_finish(struct sdo_server *server, uint32_t code);

/* Forgets the transfer without a word. */
void sdo_server_cancel(struct sdo_server *server);
