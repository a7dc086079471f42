#include "gateway/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "gateway/base/memory.h"

enum { FIRST_CAPACITY = 256 };

struct buffer buffer_over(char *memory, size_t size)
{
    memory[0] = '\0';
    return (struct buffer){.text = memory, .capacity = size};
}

struct buffer buffer_growing(void)
{
    return (struct buffer){
        .text = memory_allocate(FIRST_CAPACITY, 1), .capacity = FIRST_CAPACITY, .grows = true};
}

static bool make_room(struct buffer *buffer, size_t length)
{
    if (length >= buffer->capacity - buffer->length) {
        if (buffer->grows) {
            buffer->capacity = 2 * (buffer->length + length);
            buffer->text = memory_resize(buffer->text, buffer->capacity, 1);
        } else {
            buffer->overflowed = true;
        }
    }
    return !buffer->overflowed;
}

void buffer_append(struct buffer *buffer, const char *text, size_t length)
{
    if (make_room(buffer, length)) {
        memcpy(buffer->text + buffer->length, text, length);
        buffer->length += length;
        buffer->text[buffer->length] = '\0';
    }
}

void buffer_append_text(struct buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text));
}

void buffer_format(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length > 0 && make_room(buffer, (size_t)length)) {
        va_start(arguments, format);
        (void)vsnprintf(buffer->text + buffer->length, (size_t)length + 1, format, arguments);
        va_end(arguments);
        buffer->length += (size_t)length;
    }
}

void buffer_truncate(struct buffer *buffer, size_t length)
{
    buffer->length = length;
    buffer->text[length] = '\0';
    buffer->overflowed = false;
}
