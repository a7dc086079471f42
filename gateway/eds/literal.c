#include "gateway/eds/literal.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "gateway/base/bytes.h"
#include "gateway/base/decimal.h"
#include "gateway/base/text.h"

enum { NUMBER_TEXT_SIZE = 96 };

enum notation { AS_UNKNOWN, AS_SIGNED, AS_UNSIGNED, AS_REAL, AS_TEXT, AS_HEX_BYTES };

static const struct type_row {
    enum data_type type;
    enum notation notation;
    unsigned bits;
} types[] = {
    [0x01] = {TYPE_BOOL, AS_UNSIGNED, 1},   [0x02] = {TYPE_I8, AS_SIGNED, 8},
    [0x03] = {TYPE_I16, AS_SIGNED, 16},     [0x04] = {TYPE_I32, AS_SIGNED, 32},
    [0x05] = {TYPE_U8, AS_UNSIGNED, 8},     [0x06] = {TYPE_U16, AS_UNSIGNED, 16},
    [0x07] = {TYPE_U32, AS_UNSIGNED, 32},   [0x08] = {TYPE_F32, AS_REAL, 32},
    [0x09] = {TYPE_STRING, AS_TEXT, 0},     [0x0A] = {TYPE_BYTES, AS_HEX_BYTES, 0},
    [0x0F] = {TYPE_BYTES, AS_HEX_BYTES, 0}, [0x10] = {TYPE_I24, AS_SIGNED, 24},
    [0x11] = {TYPE_F64, AS_REAL, 64},       [0x12] = {TYPE_BYTES, AS_SIGNED, 40},
    [0x13] = {TYPE_BYTES, AS_SIGNED, 48},   [0x14] = {TYPE_BYTES, AS_SIGNED, 56},
    [0x15] = {TYPE_I64, AS_SIGNED, 64},     [0x16] = {TYPE_U24, AS_UNSIGNED, 24},
    [0x18] = {TYPE_BYTES, AS_UNSIGNED, 40}, [0x19] = {TYPE_BYTES, AS_UNSIGNED, 48},
    [0x1A] = {TYPE_BYTES, AS_UNSIGNED, 56}, [0x1B] = {TYPE_U64, AS_UNSIGNED, 64},
};

/* One number, or a sum of them. */
struct sum {
    uint64_t size;
    bool is_negative;
    bool is_hex;
    bool is_octal; /* and the same digits would be another number in decimal */
    bool adds_node;
};

static struct type_row row_of(uint16_t type_code)
{
    const bool is_known = type_code < COUNT_OF(types) && types[type_code].notation != AS_UNKNOWN;
    return is_known ? types[type_code] : (struct type_row){TYPE_BYTES, AS_UNKNOWN, 0};
}

enum data_type literal_type(uint16_t type_code)
{
    return row_of(type_code).type;
}

static bool has_hex_prefix(const char *text)
{
    return strncasecmp(text, "0x", 2) == 0;
}

/* Drops a trailing comment, and the spaces around the terms of a sum. */
static bool tidy_number(const char *text, char out[NUMBER_TEXT_SIZE])
{
    size_t length = 0;
    for (; *text != '\0' && *text != ';'; text++) {
        const bool may_drop = length == 0 || strchr("+-", out[length - 1]) != NULL ||
                              strchr("+; \t", text[1]) != NULL;
        if (isspace((unsigned char)*text) && may_drop) {
            continue;
        }
        if (length == NUMBER_TEXT_SIZE - 1) {
            return false;
        }
        out[length++] = *text;
    }
    out[length] = '\0';
    return true;
}

static bool read_digits(const char *text, size_t length, unsigned base, uint64_t *out)
{
    *out = 0;
    for (size_t i = 0; i < length; i++) {
        const int digit = text_hex_digit(text[i]);
        if (digit < 0 || (unsigned)digit >= base || __builtin_mul_overflow(*out, base, out) ||
            __builtin_add_overflow(*out, (unsigned)digit, out)) {
            return false;
        }
    }
    return length > 0;
}

/* Some tools write every number as a real one: 0.0, 1e3. */
static bool read_whole_decimal(const char *text, size_t length, uint64_t *out)
{
    struct decimal value;
    int64_t whole = 0;
    if (!isdigit((unsigned char)text[0]) || !decimal_parse(text, length, &value) ||
        !decimal_to_steps(value, DECIMAL_ONE, &whole)) {
        return false;
    }
    *out = (uint64_t)whole;
    return decimal_compare(value, (struct decimal){whole, 0}) == 0;
}

static bool is_word(const char *text, size_t length, const char *word)
{
    return length == strlen(word) && strncasecmp(text, word, length) == 0;
}

static bool read_term(const char *text, size_t length, uint8_t node, struct sum *sum,
                      uint64_t *term)
{
    if (is_word(text, length, "$NODEID") || is_word(text, length, "NODEID")) {
        sum->adds_node = true;
        *term = node;
        return true;
    }
    if (is_word(text, length, "true") || is_word(text, length, "false")) {
        *term = is_word(text, length, "true") ? 1 : 0;
        return true;
    }
    if (has_hex_prefix(text)) {
        sum->is_hex = true;
        return read_digits(text + 2, length - 2, 16, term);
    }
    if (length > 1 && tolower((unsigned char)text[length - 1]) == 'h') {
        sum->is_hex = true;
        return read_digits(text, length - 1, 16, term);
    }
    if (text[0] == '0' && read_digits(text, length, 8, term)) {
        sum->is_octal = sum->is_octal || *term >= 8;
        return true;
    }
    return read_digits(text, length, 10, term) || read_whole_decimal(text, length, term);
}

static bool read_sum(const char *text, uint8_t node, struct sum *sum)
{
    *sum = (struct sum){.is_negative = text[0] == '-'};
    text += text[0] == '-' || text[0] == '+' ? 1 : 0;
    for (;;) {
        const size_t length = strcspn(text, "+");
        uint64_t term = 0;
        if (!read_term(text, length, node, sum, &term) ||
            __builtin_add_overflow(sum->size, term, &sum->size)) {
            return false;
        }
        if (text[length] == '\0') {
            return true;
        }
        if (sum->is_negative) {
            return false;
        }
        text += length + 1;
    }
}

static uint64_t largest_of(unsigned bits)
{
    return UINT64_MAX >> (64 - bits);
}

static bool fit_integer(struct sum sum, struct type_row row, int64_t *out)
{
    *out = (int64_t)(sum.is_negative ? 0 - sum.size : sum.size);
    if (row.notation == AS_UNSIGNED) {
        return sum.size <= (sum.is_negative ? 0 : largest_of(row.bits));
    }
    if (sum.is_negative || !sum.is_hex) {
        return sum.size <= largest_of(row.bits - 1) + (sum.is_negative ? 1 : 0);
    }
    /* Hexadecimal is the bit pattern, which some tools extend to 32 or 64 bits. */
    *out = bits_signed(sum.size, row.bits);
    return sum.size <= largest_of(row.bits) || sum.size == (uint64_t)*out ||
           (row.bits < 32 && sum.size == (uint32_t)*out);
}

static enum literal_result read_integer_value(const char *text, struct type_row row, uint8_t node,
                                              struct eds_value *out)
{
    struct sum sum;
    if (!read_sum(text, node, &sum)) {
        return LITERAL_MALFORMED;
    }
    if (!fit_integer(sum, row, &out->number.integer)) {
        return LITERAL_OUT_OF_RANGE;
    }
    out->is_set = true;
    out->adds_node = sum.adds_node;
    return sum.is_octal ? LITERAL_OCTAL : LITERAL_OK;
}

static enum literal_result read_real_value(const char *text, struct type_row row,
                                           struct eds_value *out)
{
    struct decimal value;
    uint64_t pattern = 0;
    if (has_hex_prefix(text) && read_digits(text + 2, strlen(text) - 2, 16, &pattern)) {
        uint8_t bytes[sizeof pattern];
        bytes_put(bytes, sizeof bytes, pattern);
        out->number = number_decode(row.type, bytes);
        out->is_set = pattern <= largest_of(row.bits);
    } else if (decimal_parse(text, strlen(text), &value)) {
        /* FLT_MAX is often written rounded up, as 3.4028235e38 or 3.403e38. */
        const double largest = row.type == TYPE_F32 ? (double)FLT_MAX : DBL_MAX;
        const double real = decimal_to_double(value);
        out->is_set = fabs(real) / largest < 1.001;
        out->number.real = fmax(-largest, fmin(real, largest));
    } else {
        return LITERAL_MALFORMED;
    }
    return out->is_set ? LITERAL_OK : LITERAL_OUT_OF_RANGE;
}

/* Pairs of digits, with or without spaces and a 0x. A lone 0 is how tools say "nothing". */
static enum literal_result read_hex_bytes(struct arena *arena, const char *text,
                                          struct eds_value *out)
{
    text += has_hex_prefix(text) ? 2 : 0;
    if (strcmp(text, "0") == 0) {
        return LITERAL_OK;
    }
    uint8_t *data = arena_allocate(arena, strlen(text) / 2 + 1, 1);
    size_t size = 0;
    for (; *text != '\0'; text += 2 + strspn(text + 2, " \t")) {
        uint64_t byte = 0;
        if (!read_digits(text, 2, 16, &byte)) {
            return LITERAL_MALFORMED;
        }
        data[size++] = (uint8_t)byte;
    }
    *out = (struct eds_value){.is_set = true, .data = data, .size = size};
    return LITERAL_OK;
}

static enum literal_result read_number(struct arena *arena, const char *text, struct type_row row,
                                       uint8_t node, struct eds_value *out)
{
    char number[NUMBER_TEXT_SIZE] = "";
    if (!tidy_number(text, number)) {
        return LITERAL_MALFORMED;
    }
    if (number[0] == '\0') {
        return LITERAL_OK;
    }
    if (row.notation == AS_REAL) {
        return read_real_value(number, row, out);
    }
    const enum literal_result result = read_integer_value(number, row, node, out);
    if (out->is_set && row.type == TYPE_BYTES) {
        uint8_t *data = arena_allocate(arena, sizeof(uint64_t), 1);
        out->size = row.bits / 8;
        bytes_put(data, out->size, (uint64_t)out->number.integer);
        out->data = data;
    }
    return result;
}

enum literal_result literal_value(struct arena *arena, const char *text, uint16_t type_code,
                                  uint8_t node, struct eds_value *out)
{
    const struct type_row row = row_of(type_code);
    *out = (struct eds_value){0};
    switch (row.notation) {
    case AS_UNKNOWN:
        return LITERAL_OK;
    case AS_TEXT:
        out->is_set = true;
        out->size = strlen(text);
        out->data = (const uint8_t *)arena_copy_text(arena, text, out->size);
        return LITERAL_OK;
    case AS_HEX_BYTES:
        return read_hex_bytes(arena, text, out);
    default:
        return read_number(arena, text, row, node, out);
    }
}

bool literal_unsigned(const char *text, uint32_t *out)
{
    char number[NUMBER_TEXT_SIZE] = "";
    struct sum sum;
    if (!tidy_number(text, number) || !read_sum(number, 0, &sum) || sum.is_negative ||
        sum.adds_node || sum.size > UINT32_MAX) {
        return false;
    }
    *out = (uint32_t)sum.size;
    return true;
}
