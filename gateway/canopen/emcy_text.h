/* CiA 301's emergency messages in words. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/base/can_message.h"

/* The meaning of an error code, or else of its class; never NULL. */
const char *emcy_code_text(uint16_t code);

/* Appends the numbers of an emergency, such as "code 0x8100, register 0x81 (generic,
 * manufacturer), data 06 00 00 00 00". */
void emcy_format_details(const uint8_t emergency[CAN_MESSAGE_BYTES], struct buffer *out);
