/* Allocation. It belongs to start-up and reloads, so running out of memory ends the program and
 * no function here returns NULL. All memory comes zeroed. */
#pragma once

#include <stddef.h>

/* Release with free(). */
__attribute__((returns_nonnull)) void *memory_allocate(size_t count, size_t size);

/* Like realloc(); the added part is not zeroed. */
__attribute__((returns_nonnull)) void *memory_resize(void *block, size_t count, size_t size);

/* Many allocations that are released together, such as all that a configuration holds. */
struct arena;

struct arena *arena_create(void);
void arena_destroy(struct arena *arena);
__attribute__((returns_nonnull)) void *arena_allocate(struct arena *arena, size_t count,
                                                      size_t size);

/* Copies `length` bytes and ends them with a NUL. */
char *arena_copy_text(struct arena *arena, const char *text, size_t length);
__attribute__((format(printf, 2, 3))) char *arena_format(struct arena *arena, const char *format,
                                                         ...);
