/* The registers and bits that a client sees: reads from the image, and what a write means. It
 * changes nothing itself. One thread only. */
#pragma once

#include "adapters/modbus/recent_writes.h"
#include "adapters/modbus/reply_builder.h"
#include "gateway/config/modbus/modbus_config.h"
#include "gateway/image/exchange.h"

/* Why a request is refused. */
struct refusal {
    unsigned exception;
    char cause[sizeof(struct outcome){0}.message];
};

/* Fills it in, and returns false. */
__attribute__((format(printf, 3, 4))) bool refuse(struct refusal *refusal, unsigned exception,
                                                  const char *format, ...);

struct data_model {
    const struct config *config; /* its owner may replace it between calls */
    struct exchange *exchange;
    struct recent_writes *recent;

    /* Room for one request. */
    struct map_entry entries[MODBUS_MAX_READ_BITS];
    point_id points[MODBUS_MAX_READ_BITS];
    struct sample samples[MODBUS_MAX_READ_BITS];
};

/* Reads the query's range as one snapshot. */
bool data_model_read(struct data_model *model, const struct pdu_query *query, monotime_t now,
                     union read_values *out, struct refusal *refusal);

/* Checks the addresses and permissions of a query that writes, and turns its values into items.
 * `items` has room for one for each address. A mask write gets its value from data_model_mask(). */
bool data_model_translate(struct data_model *model, const struct pdu *request,
                          const struct pdu_query *query, struct write_item *items, size_t *count,
                          struct refusal *refusal);

/* The item of a mask write, from the register's present value. */
bool data_model_mask(struct data_model *model, const struct pdu *request,
                     const struct pdu_query *query, monotime_t now, struct write_item *item,
                     struct refusal *refusal);
