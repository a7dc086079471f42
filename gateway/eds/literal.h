/* Data types and values as EDS files spell them. The reader's own. */
#pragma once

#include "gateway/eds/eds.h"

/* The numbers of CiA 301's data types that the reader itself needs. */
enum { EDS_TYPE_U8 = 0x05, EDS_TYPE_U16 = 0x06, EDS_TYPE_U32 = 0x07, EDS_TYPE_DOMAIN = 0x0F };

/* Bytes for all that has no better type, a vendor's own types included. */
enum data_type literal_type(uint16_t type_code);

enum literal_result {
    LITERAL_OK,
    LITERAL_OCTAL, /* read, but its author may have meant the digits as decimal */
    LITERAL_MALFORMED,
    LITERAL_OUT_OF_RANGE,
};

/* Reads a value of that data type. `out` is only set by the first two results, and stays unset for
 * a type whose notation is not known. */
enum literal_result literal_value(struct arena *arena, const char *text, uint16_t type_code,
                                  uint8_t node, struct eds_value *out);

/* A number that describes the file itself, such as a count. False when it is no u32. */
bool literal_unsigned(const char *text, uint32_t *out);
