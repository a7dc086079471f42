/* The client's side of one SDO transfer: expedited, segmented or block. It puts up with what real
 * devices do: replies without a size, echoed data, stray replies and refused block transfers. */
#pragma once

#include "gateway/base/monotime.h"
#include "gateway/canopen/sdo.h"

struct sdo_transfer {
    uint8_t node;
    uint16_t index;
    uint8_t sub;
    bool write;
    bool block;         /* falls back to the other modes when the node refuses or ignores it */
    bool unsized;       /* an expedited write does not state its size */
    bool is_probe;      /* the node may not exist: no abort is sent after silence */
    uint8_t *data;      /* the caller's, and in use while the transfer runs */
    size_t size;        /* of what is written; for a read, the room in `data` */
    monotime_t timeout; /* for each reply */
};

enum sdo_client_status {
    SDO_CLIENT_IDLE,
    SDO_CLIENT_RUNNING,
    SDO_CLIENT_DONE,
    SDO_CLIENT_REFUSED,   /* the node sent `abort_code` */
    SDO_CLIENT_BAD_REPLY, /* the client sent `abort_code` */
    SDO_CLIENT_TIMED_OUT,
    SDO_CLIENT_NOT_SENT,
};

/* Starts zeroed. Only the first group of members is for the caller. */
struct sdo_client {
    enum sdo_client_status status;
    uint32_t abort_code;
    size_t moved; /* the bytes read or written */
    struct sdo_transfer transfer;

    struct can_sink sink;
    monotime_t deadline;
    monotime_t next_burst; /* when more of a block can be sent */
    size_t announced;      /* the size of a read, if `size_given` */
    bool size_given;
    bool has_crc;
    uint8_t state;
    uint8_t toggle;
    uint8_t block_size;
    uint8_t sequence;    /* of the last segment that was sent, or received in order */
    uint8_t idle_blocks; /* blocks in a row of which nothing arrived */
};

void sdo_client_start(struct sdo_client *client, const struct sdo_transfer *transfer,
                      struct can_sink sink, monotime_t now);

/* Takes any frame. */
void sdo_client_receive(struct sdo_client *client, const struct can_message *frame, monotime_t now);

/* Advances the transfer, and returns when it next needs to be called. */
monotime_t sdo_client_poll(struct sdo_client *client, monotime_t now);

/* Gives up a running transfer, and tells the node if it may be waiting for more. */
void sdo_client_cancel(struct sdo_client *client);
