/* Modbus requests, as the application protocol lays them out whatever carries them. */
#pragma once

#include <modbus.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PDU_DEVICE_IDENTIFICATION = 0x2B, /* the one function served that libmodbus has no name for */
    PDU_MEI_DEVICE_IDENTIFICATION = 0x0E,
    PDU_EXCEPTION_BIT = 0x80,
    PDU_OK = 0, /* in place of a MODBUS_EXCEPTION_ code */
};

/* The function code and its data. */
struct pdu {
    size_t length;
    uint8_t bytes[MODBUS_MAX_PDU_LENGTH];
};

struct pdu_range {
    unsigned address;
    unsigned count; /* 0 when the function does not use the range */
};

struct pdu_query {
    uint8_t function;
    bool is_bits; /* the ranges are of coils or discrete inputs */
    struct pdu_range read;
    struct pdu_range write;
    size_t values_at; /* where in the PDU the written values start */
};

static inline uint16_t pdu_get_word(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void pdu_put_word(uint8_t *bytes, uint16_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}

/* The length that a request must have, judging by its first `available` bytes, at least one. It is
 * above `available` while those do not yet tell, and 0 for a function that is not served. */
size_t pdu_request_length(const uint8_t *bytes, size_t available);

/* Whether the function writes and does not read, as a broadcast must. */
bool pdu_only_writes(uint8_t function);

/* Checks function, length, quantities and values. Returns PDU_OK or the exception. */
unsigned pdu_parse(const struct pdu *request, struct pdu_query *out);
