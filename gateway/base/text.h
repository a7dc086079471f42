/* Small jobs on strings. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* It comes with text copied from a web page, and cannot be told from a space on the screen. */
#define TEXT_NON_BREAKING_SPACE "\xC2\xA0"

/* Like snprintf(), but a text that does not fit is cut between UTF-8 characters. */
__attribute__((format(printf, 3, 4))) void text_format(char *out, size_t size, const char *format,
                                                       ...);

__attribute__((format(printf, 3, 0))) void text_format_list(char *out, size_t size,
                                                            const char *format, va_list arguments);

/* How much of `text` fits into `limit` bytes without half a UTF-8 character at its end. */
size_t text_fit(const char *text, size_t length, size_t limit);

/* The length of the valid UTF-8 character at the start of `text`, or 0. */
size_t text_character_length(const char *text, size_t available);

bool text_is_utf8(const char *text, size_t length);

/* The value of a hexadecimal digit, or -1. */
int text_hex_digit(char character);

/* Reads all of `text` as a decimal or 0x hexadecimal integer with an optional sign. Leading zeros
 * do not make it octal. */
bool text_to_integer(const char *text, int64_t *out);

/* Reads an object's address: 0x2010-01, with a hexadecimal sub-index, or 0x1017 for sub-index 0. */
bool text_to_object(const char *text, uint16_t *index, uint8_t *sub);

/* Splits HOST:PORT or [IPV6]:PORT. With a `default_port` other than 0 the port may be left out. */
bool text_to_endpoint(const char *text, uint16_t default_port, char *host, size_t host_size,
                      uint16_t *port);

/* How many typing slips turn one word into the other, letter case aside. */
size_t text_distance(const char *one, const char *other);

/* The same, but at most `limit`, which is much quicker for words that are far apart. */
size_t text_distance_up_to(const char *one, const char *other, size_t limit);

/* The word in the NULL-ended list that was probably meant, or NULL. */
const char *text_closest(const char *word, const char *const candidates[]);
