/* Logs writes and refusals with their client. A PLC repeats its requests every cycle, so after the
 * first few lines for one client and address the rest are counted, and logged as one. */
#pragma once

#include "adapters/modbus/pdu.h"
#include "gateway/base/monotime.h"

enum { CLIENT_NAME_SIZE = 64 };

struct log_note {
    const char *client;
    uint8_t function;   /* 0 for a note on the connection */
    unsigned address;   /* or, for a connection, any number that tells its causes apart */
    unsigned exception; /* PDU_OK for a write that was carried out */
    bool is_news;       /* the write changed something */
    const char *text;   /* what follows the client's name */
};

struct request_log;

struct request_log *request_log_create(void);

/* Logs what is still only counted. */
void request_log_destroy(struct request_log *log);

void request_log_add(struct request_log *log, const struct log_note *note, monotime_t now);

/* Logs the counts that are due, and returns when it next needs to be called. */
monotime_t request_log_poll(struct request_log *log, monotime_t now);
