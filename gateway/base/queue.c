#include "gateway/base/queue.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"

void queue_init(struct queue *queue, size_t item_size, size_t capacity)
{
    *queue = (struct queue){
        .items = memory_allocate(capacity, item_size),
        .item_size = item_size,
        .capacity = capacity,
    };
}

void queue_free(struct queue *queue)
{
    free(queue->items);
    *queue = (struct queue){0};
}

static void *slot_at(const struct queue *queue, size_t position)
{
    const size_t slot = queue->first + position;
    return queue->items +
           (slot < queue->capacity ? slot : slot - queue->capacity) * queue->item_size;
}

bool queue_push(struct queue *queue, const void *item)
{
    if (queue->count == queue->capacity) {
        return false;
    }
    memcpy(slot_at(queue, queue->count++), item, queue->item_size);
    return true;
}

bool queue_pop(struct queue *queue, void *out)
{
    if (queue->count == 0) {
        return false;
    }
    if (out != NULL) {
        memcpy(out, slot_at(queue, 0), queue->item_size);
    }
    queue->count--;
    /* Starting over when empty keeps a deep queue within the few pages that it really needs. */
    queue->first = queue->count == 0 || queue->first + 1 == queue->capacity ? 0 : queue->first + 1;
    return true;
}

void *queue_peek(const struct queue *queue, size_t position)
{
    return position < queue->count ? slot_at(queue, position) : NULL;
}

void queue_clear(struct queue *queue)
{
    queue->first = 0;
    queue->count = 0;
}
