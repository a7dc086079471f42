/* The values of the `sdo` command, between text and the bytes on the bus. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/remote/sdo_job.h"

/* Makes the data of a write step from text. `room` holds at least strlen(text) + 1 bytes. NULL, or
 * what was expected instead. */
const char *sdo_value_parse(enum data_type type, const char *text, uint8_t *room,
                            struct sdo_step *step);

/* The type in which to show bytes that came with none. */
enum data_type sdo_value_guess_type(const uint8_t *data, size_t size);

/* `size` is the type's own, for a number. */
void sdo_value_format(enum data_type type, const uint8_t *data, size_t size, struct buffer *out);

/* Adds the members "type", "value", "size" and "data". */
void sdo_value_put_json(enum data_type type, const uint8_t *data, size_t size, struct buffer *out);
