/* Writes JSON into a buffer. `key` is a plain ASCII literal inside an object, and NULL in an array
 * or at the top. Commas are added as needed. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/base/decimal.h"
#include "gateway/base/monotime.h"

void json_open_object(struct buffer *out, const char *key);
void json_close_object(struct buffer *out);
void json_open_array(struct buffer *out, const char *key);
void json_close_array(struct buffer *out);

/* Any bytes give valid JSON: broken UTF-8 becomes U+FFFD. */
void json_put_text(struct buffer *out, const char *key, const char *text);
void json_put_text_of(struct buffer *out, const char *key, const char *text, size_t length);
void json_put_integer(struct buffer *out, const char *key, int64_t value);
void json_put_decimal(struct buffer *out, const char *key, struct decimal value);
void json_put_bool(struct buffer *out, const char *key, bool value);
void json_put_null(struct buffer *out, const char *key);
void json_put_time(struct buffer *out, const char *key, walltime_t time);

/* `json` is already valid JSON. */
void json_put_raw(struct buffer *out, const char *key, const char *json);
