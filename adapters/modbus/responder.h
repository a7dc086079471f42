/* Answers Modbus requests, whatever carries them: a read at once, and a write when the write path
 * has ended it. It is given the time, and never waits. One thread only. */
#pragma once

#include "adapters/modbus/request_log.h"
#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

/* A connection or a serial line. */
struct caller {
    char name[CLIENT_NAME_SIZE];
    bool may_write;
    void *context;
    /* Brings the answer to a write. It may ask the next request. */
    void (*answered)(void *context, const struct pdu *answer, monotime_t now);
};

struct responder;

/* It retains the configuration. NULL with errno set. */
struct responder *responder_create(const struct config *config, struct exchange *exchange);

/* No write may still be with the CAN thread. */
void responder_destroy(struct responder *responder);

void responder_reload(struct responder *responder, const struct config *config);

/* The thread is about to look for requests, as it does at least every 2 s. After a gap of over 3 s,
 * as when the process was paused, the writes that may have waited through it are refused. */
void responder_begin_turn(struct responder *responder, monotime_t now);

/* True with `answer` filled in, or false when it will come through the caller's `answered`. */
bool responder_ask(struct responder *responder, const struct caller *caller,
                   const struct pdu *request, struct pdu *answer, monotime_t now);

/* The caller wants no more answers. Its writes go on, and are logged when they end. */
void responder_forget(struct responder *responder, const struct caller *caller);

/* Readable when responder_collect() has writes to end. */
int responder_descriptor(const struct responder *responder);
void responder_collect(struct responder *responder, monotime_t now);

/* The log that the responder writes to, and owns. */
struct request_log *responder_log(const struct responder *responder);
