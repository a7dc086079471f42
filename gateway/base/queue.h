/* A bounded first-in, first-out queue of equal-sized items, for one thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct queue {
    uint8_t *items;
    size_t item_size;
    size_t capacity;
    size_t first;
    size_t count;
};

/* The only allocation. */
void queue_init(struct queue *queue, size_t item_size, size_t capacity);
void queue_free(struct queue *queue);

/* Copies the item in. False when full: the caller decides what is lost, and counts it. */
bool queue_push(struct queue *queue, const void *item);

/* Removes the oldest item, and copies it to `out` unless that is NULL. False when empty. */
bool queue_pop(struct queue *queue, void *out);

/* The item `position` places behind the oldest, or NULL. Valid until the next push or pop. */
void *queue_peek(const struct queue *queue, size_t position);

void queue_clear(struct queue *queue);
