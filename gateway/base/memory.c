#include "gateway/base/memory.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
/* One block for each allocation, so that AddressSanitizer sees every overrun. */
enum { BLOCK_SIZE = 0 };
#else
enum { BLOCK_SIZE = 16384 };
#endif

struct block {
    struct block *next;
    size_t used;
    size_t size;
    alignas(max_align_t) unsigned char bytes[];
};

struct arena {
    struct block *blocks;
};

_Noreturn static void run_out_of_memory(void)
{
    (void)fputs("xdigate: out of memory\n", stderr);
    abort();
}

static size_t total_size(size_t count, size_t size)
{
    size_t total = 0;
    if (__builtin_mul_overflow(count, size, &total) || total > PTRDIFF_MAX / 2) {
        run_out_of_memory();
    }
    return total > 0 ? total : 1;
}

void *memory_allocate(size_t count, size_t size)
{
    void *block = calloc(1, total_size(count, size));
    if (block == NULL) {
        run_out_of_memory();
    }
    return block;
}

void *memory_resize(void *block, size_t count, size_t size)
{
    void *resized = realloc(block, total_size(count, size));
    if (resized == NULL) {
        run_out_of_memory();
    }
    return resized;
}

struct arena *arena_create(void)
{
    return memory_allocate(1, sizeof(struct arena));
}

void arena_destroy(struct arena *arena)
{
    if (arena == NULL) {
        return;
    }
    while (arena->blocks != NULL) {
        struct block *block = arena->blocks;
        arena->blocks = block->next;
        free(block);
    }
    free(arena);
}

static void *take_bytes(struct arena *arena, size_t size, size_t alignment)
{
    struct block *block = arena->blocks;
    size_t start = block == NULL ? 0 : (block->used + alignment - 1) / alignment * alignment;
    if (block == NULL || start + size > block->size) {
        const size_t block_size = size > BLOCK_SIZE ? size : BLOCK_SIZE;
        block = memory_allocate(1, sizeof *block + block_size);
        block->size = block_size;
        block->next = arena->blocks;
        arena->blocks = block;
        start = 0;
    }
    block->used = start + size;
    return block->bytes + start;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size)
{
    return take_bytes(arena, total_size(count, size), alignof(max_align_t));
}

char *arena_copy_text(struct arena *arena, const char *text, size_t length)
{
    return memcpy(take_bytes(arena, length + 1, 1), text, length);
}

char *arena_format(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    const size_t size = length < 0 ? 1 : (size_t)length + 1;
    char *text = take_bytes(arena, size, 1);
    va_start(arguments, format);
    (void)vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}
