#include "gateway/base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_COMPARED_WORD = 127 };

static bool is_continuation(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

size_t text_fit(const char *text, size_t length, size_t limit)
{
    if (length <= limit) {
        return length;
    }
    size_t start = limit;
    while (start > 0 && limit - start < 3 && is_continuation(text[start - 1])) {
        start--;
    }
    const bool ends_in_half = start > 0 && (unsigned char)text[start - 1] >= 0xC0 &&
                              text_character_length(text + start - 1, limit - start + 1) == 0;
    return ends_in_half ? start - 1 : limit;
}

void text_format_list(char *out, size_t size, const char *format, va_list arguments)
{
    const int length = vsnprintf(out, size, format, arguments);
    out[length < 0 ? 0 : text_fit(out, (size_t)length, size - 1)] = '\0';
}

void text_format(char *out, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_format_list(out, size, format, arguments);
    va_end(arguments);
}

size_t text_character_length(const char *text, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (available == 0) {
        return 0;
    }
    const unsigned lead = (unsigned char)text[0];
    if (lead < 0x80) {
        return 1;
    }
    const size_t length = 2U + (lead >= 0xE0) + (lead >= 0xF0);
    if (lead < 0xC0 || lead > 0xF4 || length > available) {
        return 0;
    }
    uint32_t code = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(text[i])) {
            return 0;
        }
        code = code << 6 | ((unsigned char)text[i] & 0x3FU);
    }
    const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[length] && code <= 0x10FFFF && !is_surrogate ? length : 0;
}

bool text_is_utf8(const char *text, size_t length)
{
    for (size_t at = 0; at < length;) {
        const size_t step = text_character_length(text + at, length - at);
        if (step == 0) {
            return false;
        }
        at += step;
    }
    return true;
}

int text_hex_digit(char character)
{
    if (character >= '0' && character <= '9') {
        return character - '0';
    }
    const int letter = character | 0x20;
    return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

static bool has_hex_prefix(const char *text)
{
    return text[0] == '0' && (text[1] == 'x' || text[1] == 'X');
}

/* Reads digits up to the first other character. False when there are none, or too many. */
static bool read_digits(const char **at, int base, int64_t *out)
{
    const char *start = *at;
    *out = 0;
    for (int digit = 0; (digit = text_hex_digit(**at)) >= 0 && digit < base; (*at)++) {
        if (*out > (INT64_MAX - digit) / base) {
            return false;
        }
        *out = *out * base + digit;
    }
    return *at > start;
}

bool text_to_integer(const char *text, int64_t *out)
{
    const bool negative = *text == '-';
    text += negative || *text == '+' ? 1 : 0;
    const bool hex = has_hex_prefix(text);
    text += hex ? 2 : 0;
    int64_t value = 0;
    if (!read_digits(&text, hex ? 16 : 10, &value) || *text != '\0') {
        return false;
    }
    *out = negative ? -value : value;
    return true;
}

bool text_to_object(const char *text, uint16_t *index, uint8_t *sub)
{
    int64_t index_value = 0;
    int64_t sub_value = 0;
    if (!has_hex_prefix(text)) {
        return false;
    }
    text += 2;
    if (!read_digits(&text, 16, &index_value) || index_value > UINT16_MAX) {
        return false;
    }
    if (*text == '-') {
        text += has_hex_prefix(text + 1) ? 3 : 1;
        if (!read_digits(&text, 16, &sub_value) || sub_value > UINT8_MAX) {
            return false;
        }
    }
    *index = (uint16_t)index_value;
    *sub = (uint8_t)sub_value;
    return *text == '\0';
}

bool text_to_endpoint(const char *text, uint16_t default_port, char *host, size_t host_size,
                      uint16_t *port)
{
    const bool bracketed = *text == '[';
    const char *start = bracketed ? text + 1 : text;
    const size_t length = strcspn(start, bracketed ? "]" : ":/ ");
    if (length == 0 || length >= host_size || (bracketed && start[length] != ']')) {
        return false;
    }
    const char *rest = start + length + (bracketed ? 1 : 0);
    int64_t number = default_port;
    if (*rest == ':') {
        rest++;
        if (!read_digits(&rest, 10, &number)) {
            return false;
        }
    }
    memcpy(host, start, length);
    host[length] = '\0';
    *port = (uint16_t)number;
    return *rest == '\0' && number >= 1 && number <= UINT16_MAX;
}

static size_t smaller(size_t one, size_t other)
{
    return one < other ? one : other;
}

static bool same_letter(char one, char other)
{
    return tolower((unsigned char)one) == tolower((unsigned char)other);
}

size_t text_distance_up_to(const char *one, const char *other, size_t limit)
{
    const size_t rows = strnlen(one, LONGEST_COMPARED_WORD);
    const size_t columns = strnlen(other, LONGEST_COMPARED_WORD);
    if ((rows > columns ? rows - columns : columns - rows) >= limit) {
        return limit;
    }
    size_t costs[3][LONGEST_COMPARED_WORD + 1] = {{0}};
    for (size_t row = 0; row <= rows; row++) {
        size_t *here = costs[row % 3];
        const size_t *above = costs[(row + 2) % 3];
        const size_t *two_above = costs[(row + 1) % 3];
        size_t cheapest = row;
        here[0] = row;
        for (size_t column = 1; column <= columns; column++) {
            if (row == 0) {
                here[column] = column;
                continue;
            }
            const size_t replace = same_letter(one[row - 1], other[column - 1]) ? 0 : 1;
            here[column] =
                smaller(above[column - 1] + replace, smaller(above[column], here[column - 1]) + 1);
            if (row > 1 && column > 1 && same_letter(one[row - 1], other[column - 2]) &&
                same_letter(one[row - 2], other[column - 1])) {
                here[column] = smaller(here[column], two_above[column - 2] + 1);
            }
            cheapest = smaller(cheapest, here[column]);
        }
        if (cheapest >= limit) {
            return limit; /* no later row can be cheaper */
        }
    }
    return smaller(costs[rows % 3][columns], limit);
}

size_t text_distance(const char *one, const char *other)
{
    return text_distance_up_to(one, other, SIZE_MAX);
}

const char *text_closest(const char *word, const char *const candidates[])
{
    const char *closest = NULL;
    size_t limit = strlen(word) / 3 + 2;
    for (size_t i = 0; candidates[i] != NULL; i++) {
        const size_t distance = text_distance_up_to(word, candidates[i], limit);
        if (distance < limit) {
            limit = distance;
            closest = candidates[i];
        }
    }
    return closest;
}
