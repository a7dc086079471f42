/* Function 43/14, Read Device Identification, which libmodbus does not have. */
#pragma once

#include "adapters/modbus/pdu.h"

/* For a request that pdu_parse() has passed. Returns PDU_OK or the exception. */
unsigned identification_answer(const struct pdu *request, struct pdu *out);
