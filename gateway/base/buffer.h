/* Text that is built piece by piece. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct buffer {
    char *text; /* always ends with a NUL */
    size_t length;
    size_t capacity;
    bool grows;
    bool overflowed; /* a piece did not fit: it and all later ones were left out */
};

/* Over the caller's memory; never allocates. */
struct buffer buffer_over(char *memory, size_t size);

/* On the heap, without limit. Release with free(buffer.text). */
struct buffer buffer_growing(void);

void buffer_append(struct buffer *buffer, const char *text, size_t length);
void buffer_append_text(struct buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void buffer_format(struct buffer *buffer, const char *format,
                                                         ...);

/* Cuts the text back to `length` and forgets an overflow. */
void buffer_truncate(struct buffer *buffer, size_t length);
