/* The registers from MAP_STATUS on: the state of the gateway and of the nodes it hears. */
#pragma once

#include "adapters/modbus/pdu.h"
#include "gateway/image/exchange.h"

/* False when the range does not lie within one of the three blocks. */
bool status_block_read(struct exchange *exchange, struct pdu_range range, uint16_t *out);
