/* Builds the answers, all but those that carry registers with libmodbus. Left to itself that would
 * block on a socket, trust a request's length and sleep after a bad one. So it gets only checked
 * requests, and writes into a socket pair from which the bytes are taken back. One thread only. */
#pragma once

#include "adapters/modbus/pdu.h"

/* What a read has found, from the first address of its range. */
union read_values {
    uint16_t registers[MODBUS_MAX_READ_REGISTERS];
    uint8_t bits[MODBUS_MAX_READ_BITS];
};

struct reply_builder;

/* NULL with errno set. */
struct reply_builder *reply_builder_create(void);
void reply_builder_destroy(struct reply_builder *builder);

/* The answer to a request that pdu_parse() has passed and that has been carried out. `values` may
 * be changed. */
void reply_build(struct reply_builder *builder, const struct pdu *request,
                 const struct pdu_query *query, union read_values *values, struct pdu *out);

void reply_build_exception(struct reply_builder *builder, uint8_t function, unsigned exception,
                           struct pdu *out);
