#include "adapters/cli/tools/sdo_value.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"

static const char *parse_bytes(const char *text, uint8_t *out, size_t *size)
{
    *size = 0;
    text += strncasecmp(text, "0x", 2) == 0 ? 2 : 0;
    while (*(text += strspn(text, " :")) != '\0') {
        const int high = text_hex_digit(text[0]);
        const int low = high >= 0 ? text_hex_digit(text[1]) : -1;
        if (low < 0) {
            return "pairs of hexadecimal digits, such as 01A2FF";
        }
        out[(*size)++] = (uint8_t)(high << 4 | low);
        text += 2;
    }
    return NULL;
}

/* The upper half of a u64 does not fit the signed integers that are used everywhere else. */
static bool parse_u64(const char *text, union number *out)
{
    char *end = NULL;
    errno = 0;
    out->integer = (int64_t)strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    return isdigit((unsigned char)text[0]) && *end == '\0' && errno == 0;
}

static bool parse_number(enum data_type type, const char *text, union number *out)
{
    if (data_type_is_real(type)) {
        char *end = NULL;
        out->real = strtod(text, &end);
        return end != text && *end == '\0' &&
               fabs(out->real) <= (type == TYPE_F32 ? (double)FLT_MAX : DBL_MAX);
    }
    if (type == TYPE_U64) {
        return parse_u64(text, out);
    }
    if (type == TYPE_BOOL && (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)) {
        out->integer = text[0] == 't';
        return true;
    }
    return text_to_integer(text, &out->integer) && out->integer >= data_type_minimum(type) &&
           out->integer <= data_type_maximum(type);
}

const char *sdo_value_parse(enum data_type type, const char *text, uint8_t *room,
                            struct sdo_step *step)
{
    if (type == TYPE_STRING || type == TYPE_BYTES) {
        *step = sdo_step_write_bytes(step->index, step->sub, room, strlen(text));
        memcpy(room, text, step->size + 1);
        return type == TYPE_BYTES ? parse_bytes(text, room, &step->size) : NULL;
    }
    union number number;
    if (!parse_number(type, text, &number)) {
        return "a number within the range of that type";
    }
    *step = sdo_step_write(step->index, step->sub, type, number);
    return NULL;
}

enum data_type sdo_value_guess_type(const uint8_t *data, size_t size)
{
    static const enum data_type numbers[] = {TYPE_BYTES, TYPE_U8, TYPE_U16, TYPE_U24, TYPE_U32};
    if (size < COUNT_OF(numbers)) {
        return numbers[size];
    }
    const size_t length = strnlen((const char *)data, size);
    for (size_t i = 0; i < size; i++) {
        if (i < length ? data[i] < ' ' : data[i] != 0) {
            return TYPE_BYTES;
        }
    }
    return length > 1 && text_is_utf8((const char *)data, length) ? TYPE_STRING : TYPE_BYTES;
}

/* False, with nothing appended, for NaN and the infinities. */
static bool format_number(enum data_type type, const uint8_t *data, struct buffer *out)
{
    const union number number = number_decode(type, data);
    struct decimal decimal;
    char text[DECIMAL_TEXT_SIZE];
    if (type == TYPE_U64) {
        buffer_format(out, "%" PRIu64, bytes_get(data, data_type_size(type)));
    } else if (data_type_is_integer(type)) {
        buffer_format(out, "%" PRId64, number.integer);
    } else if (type == TYPE_F32 ? decimal_from_float((float)number.real, &decimal)
                                : decimal_from_double(number.real, &decimal)) {
        buffer_append(out, text, decimal_format(decimal, text));
    } else {
        return false;
    }
    return true;
}

static void format_bytes(const uint8_t *data, size_t size, const char *separator,
                         struct buffer *out)
{
    for (size_t i = 0; i < size; i++) {
        buffer_format(out, "%s%02X", i > 0 ? separator : "", data[i]);
    }
}

void sdo_value_format(enum data_type type, const uint8_t *data, size_t size, struct buffer *out)
{
    if (type == TYPE_BYTES) {
        format_bytes(data, size, " ", out);
    } else if (type == TYPE_STRING) {
        /* A node's text must not be able to steer the terminal. */
        for (size_t i = 0; i < size && data[i] != '\0'; i++) {
            buffer_format(out, "%c", iscntrl(data[i]) ? '?' : data[i]);
        }
    } else if (!format_number(type, data, out)) {
        buffer_format(out, "%f", number_decode(type, data).real);
    } else if (data_type_is_integer(type)) {
        buffer_format(out, " (0x%0*" PRIX64 ")", 2 * (int)size, bytes_get(data, size));
    }
}

void sdo_value_put_json(enum data_type type, const uint8_t *data, size_t size, struct buffer *out)
{
    struct buffer bytes = buffer_growing();
    char memory[DECIMAL_TEXT_SIZE];
    struct buffer number = buffer_over(memory, sizeof memory);
    format_bytes(data, size, "", &bytes);
    json_put_text(out, "type", data_type_names[type]);
    if (type == TYPE_BYTES) {
        json_put_text(out, "value", bytes.text);
    } else if (type == TYPE_STRING) {
        json_put_text_of(out, "value", (const char *)data, strnlen((const char *)data, size));
    } else {
        json_put_raw(out, "value", format_number(type, data, &number) ? number.text : "null");
    }
    json_put_integer(out, "size", (int64_t)size);
    json_put_text(out, "data", bytes.text);
    free(bytes.text);
}
