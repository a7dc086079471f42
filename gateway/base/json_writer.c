#include "gateway/base/json_writer.h"

#include <string.h>

#include "gateway/base/text.h"

static void start_member(struct buffer *out, const char *key)
{
    if (out->length > 0) {
        const char last = out->text[out->length - 1];
        if (last != '{' && last != '[' && last != '\n') {
            buffer_append(out, ",", 1);
        }
    }
    if (key != NULL) {
        buffer_append(out, "\"", 1);
        buffer_append_text(out, key);
        buffer_append(out, "\":", 2);
    }
}

void json_put_raw(struct buffer *out, const char *key, const char *json)
{
    start_member(out, key);
    buffer_append_text(out, json);
}

void json_open_object(struct buffer *out, const char *key)
{
    json_put_raw(out, key, "{");
}

void json_close_object(struct buffer *out)
{
    buffer_append(out, "}", 1);
}

void json_open_array(struct buffer *out, const char *key)
{
    json_put_raw(out, key, "[");
}

void json_close_array(struct buffer *out)
{
    buffer_append(out, "]", 1);
}

static bool is_plain(char character)
{
    return character >= ' ' && character < '\x7F' && character != '"' && character != '\\';
}

/* Writes the character at `text` that is not plain ASCII, and returns its length. */
static size_t put_special(struct buffer *out, const char *text, size_t available)
{
    const size_t length = text_character_length(text, available);
    if (length == 0) {
        buffer_append_text(out, "\\ufffd");
        return 1;
    }
    if (length > 1) {
        buffer_append(out, text, length);
    } else if (*text == '"' || *text == '\\') {
        buffer_format(out, "\\%c", *text);
    } else {
        buffer_format(out, "\\u%04x", (unsigned)*text);
    }
    return length;
}

void json_put_text_of(struct buffer *out, const char *key, const char *text, size_t length)
{
    json_put_raw(out, key, "\"");
    for (size_t at = 0; at < length;) {
        const size_t start = at;
        while (at < length && is_plain(text[at])) {
            at++;
        }
        buffer_append(out, text + start, at - start);
        if (at < length) {
            at += put_special(out, text + at, length - at);
        }
    }
    buffer_append(out, "\"", 1);
}

void json_put_text(struct buffer *out, const char *key, const char *text)
{
    json_put_text_of(out, key, text, strlen(text));
}

void json_put_integer(struct buffer *out, const char *key, int64_t value)
{
    json_put_decimal(out, key, (struct decimal){value, 0});
}

void json_put_decimal(struct buffer *out, const char *key, struct decimal value)
{
    char text[DECIMAL_TEXT_SIZE];
    decimal_format(value, text);
    json_put_raw(out, key, text);
}

void json_put_bool(struct buffer *out, const char *key, bool value)
{
    json_put_raw(out, key, value ? "true" : "false");
}

void json_put_null(struct buffer *out, const char *key)
{
    json_put_raw(out, key, "null");
}

void json_put_time(struct buffer *out, const char *key, walltime_t time)
{
    char text[WALLTIME_TEXT_SIZE];
    walltime_format(time, text);
    json_put_text_of(out, key, text, WALLTIME_TEXT_SIZE - 1);
}
