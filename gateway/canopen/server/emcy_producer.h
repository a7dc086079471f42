/* The errors that a device has, their emergency messages, and objects 0x1001, 0x1003 and 0x1014. */
#pragma once

#include "gateway/canopen/server/dictionary.h"

enum {
    EMCY_COB_ID_INDEX = 0x1014,
    EMCY_PRODUCER_MAX_ERRORS = 160,
    EMCY_PRODUCER_HISTORY = 8,

    ERROR_REGISTER_GENERIC = 0x01, /* set with every error */
    ERROR_REGISTER_COMMUNICATION = 0x10,
    ERROR_REGISTER_MANUFACTURER = 0x80,
};

/* An error is known by all of its fields together. */
struct device_error {
    uint16_t code;
    uint8_t register_bits;
    uint8_t detail[5]; /* the manufacturer's bytes */
};

struct emcy_producer {
    struct can_sink sink; /* set by the owner; the rest starts zeroed */

    uint32_t cob_id;
    uint8_t error_register;
    uint8_t history_count;
    uint32_t history[EMCY_PRODUCER_HISTORY]; /* newest first */
    struct device_error errors[EMCY_PRODUCER_MAX_ERRORS];
    size_t error_count;
};

struct dictionary_part emcy_producer_part(struct emcy_producer *producer);

/* Each sends a message if it changes anything: the error, or "error reset" with what remains in
 * the error register. Errors outlast an NMT reset, since their causes do. */
void emcy_raise(struct emcy_producer *producer, struct device_error error);
void emcy_clear(struct emcy_producer *producer, struct device_error error);

/* Sends the present errors again, for a line that could not hear them. */
void emcy_repeat(const struct emcy_producer *producer, const struct can_sink *sink);
