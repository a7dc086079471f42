/* One Modbus TCP connection without its socket: bytes in, bytes out. Requests may be split or
 * joined in any way, and are answered one by one. */
#pragma once

#include "adapters/modbus/responder.h"

enum {
    SESSION_INPUT_SIZE = 4 * MODBUS_TCP_MAX_ADU_LENGTH,
    SESSION_OUTPUT_SIZE = 8 * MODBUS_TCP_MAX_ADU_LENGTH,
    SESSION_HEADER_SIZE = 7,
};

enum session_state {
    SESSION_WANTS_INPUT, /* `input` has room */
    SESSION_WANTS_ROOM,  /* in `output` */
    SESSION_WAITS,       /* for a write to end: the caller's `answered` gets its answer */
    SESSION_BROKEN,      /* the bytes are not Modbus TCP, and no later request can be found */
};

/* Starts zeroed. Its owner appends to `input`, and takes from the start of `output`. */
struct tcp_session {
    struct caller caller;
    enum session_state state;
    uint8_t header[SESSION_HEADER_SIZE]; /* of the request in hand */
    bool has_asked;
    monotime_t active_at; /* of the last request or late answer */
    monotime_t rhythm;    /* the longest of the recent pauses between requests */
    size_t input_length;
    size_t output_length;
    uint8_t input[SESSION_INPUT_SIZE];
    uint8_t output[SESSION_OUTPUT_SIZE];
};

/* Answers the whole requests in `input`, until the state says why it cannot go on. */
void tcp_session_serve(struct tcp_session *session, struct responder *responder, monotime_t now);

/* Queues the answer that the session waits for. */
void tcp_session_resume(struct tcp_session *session, const struct pdu *answer, monotime_t now);

/* From when the client counts as silent, unless it asks again: a client that has missed three of
 * its own polls is, and so is one that has never asked. */
monotime_t tcp_session_silent_at(const struct tcp_session *session, monotime_t now);
