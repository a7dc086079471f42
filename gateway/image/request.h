/* What the north side asks of the bus, and the answer. */
#pragma once

#include "gateway/base/mailbox.h"
#include "gateway/base/port.h"
#include "gateway/image/point.h"

enum request_error {
    REQUEST_OK,
    REQUEST_UNKNOWN_POINT,
    REQUEST_NOT_WRITABLE, /* also a command that is not allowed */
    REQUEST_BAD_VALUE,
    REQUEST_OUT_OF_RANGE,
    REQUEST_SDO_ABORT,
    REQUEST_CONFLICT,
    REQUEST_BUSY,
    REQUEST_BUS_DOWN,
    REQUEST_TIMEOUT,
    REQUEST_STORE_FAILED, /* the state folder could not be written */
    REQUEST_ERROR_COUNT,
};

/* "ok", "unknown_point", ... */
const char *request_error_name(enum request_error error);

struct outcome {
    enum request_error error;
    uint32_t abort_code; /* with REQUEST_SDO_ABORT */
    char message[200];   /* with any error */
};

/* Sets the error and its message, and returns false. */
__attribute__((format(printf, 3, 4))) bool
outcome_fail(struct outcome *outcome, enum request_error error, const char *format, ...);

enum write_form {
    WRITE_ENGINEERING, /* `number` in the point's unit */
    WRITE_STEPS,       /* `number.digits` is the integer on the bus; an "invalid" marker is taken */
    WRITE_BIT,         /* `number.digits` is 0 or 1: for a bool, an action or a range of 0 to 1 */
    WRITE_INVALID,     /* "no valid value" */
    WRITE_TEXT,        /* `text` */
};

struct write_item {
    point_id point;
    enum write_form form;
    struct decimal number;
    const char *text;
};

enum request_kind { REQUEST_WRITE, REQUEST_SDO_READ, REQUEST_SDO_WRITE, REQUEST_NMT };

enum { COMMAND_DATA_SIZE = 1024 };

/* A request to one node, past the points. */
struct node_command {
    enum port_id port;
    uint8_t node; /* 1 to 127; 0 addresses all nodes, with NMT only */
    uint8_t nmt;  /* the NMT command specifier */
    uint16_t index;
    uint8_t sub;
    bool unlock; /* inside an XDi's unlock and lock */
    bool save;   /* and store the parameters afterwards */
    bool block;  /* by block transfer */
    size_t size; /* of `data`: what to write, or what was read */
    uint8_t data[COMMAND_DATA_SIZE];
};

/* The requester owns a request and all it points to, and leaves them alone from a successful
 * exchange_submit() until the pointer comes back in `reply_to`. Each is answered exactly once. */
struct request {
    enum request_kind kind;
    enum requester requester;
    const struct write_item *items; /* for a write: all are checked before any is sent */
    size_t item_count;
    struct node_command *command; /* for the other kinds */
    monotime_t expires_at;        /* it is refused if it has not been begun by then */
    struct mailbox *reply_to;     /* of `struct request *`, with room for all that are out */
    void *tag;                    /* the requester's own */

    struct outcome outcome;
    size_t failed_item; /* the item that an error is about */
    bool changed;       /* the write was more than a repeat of the same values */

    size_t open_parts; /* the write path's own */
};

/* For the CAN thread: hands the request back with its outcome. */
void request_answer(struct request *request);
