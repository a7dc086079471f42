#include "gateway/canopen/server/parameter_set.h"

#include <string.h>

#include "gateway/base/bytes.h"

static uint32_t address_of(uint16_t index, uint8_t sub)
{
    return (uint32_t)index << 8 | sub;
}

/* Where the first parameter at or after the address is. */
static size_t position_of(const struct parameter_set *set, uint32_t address)
{
    size_t low = 0;
    for (size_t high = set->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (address_of(set->items[middle].index, set->items[middle].sub) < address) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

const struct parameter *parameter_set_find(const struct parameter_set *set, uint16_t index,
                                           uint8_t sub)
{
    const size_t position = position_of(set, address_of(index, sub));
    const struct parameter *item = set->items + position;
    return position < set->count && item->index == index && item->sub == sub ? item : NULL;
}

bool parameter_set_put(struct parameter_set *set, const struct parameter *parameter)
{
    const size_t position = position_of(set, address_of(parameter->index, parameter->sub));
    struct parameter *item = set->items + position;
    if (parameter_set_find(set, parameter->index, parameter->sub) == NULL) {
        if (set->count == PARAMETER_SET_CAPACITY) {
            return false;
        }
        memmove(item + 1, item, (set->count - position) * sizeof *item);
        set->count++;
    }
    *item = *parameter;
    return true;
}

bool parameter_set_replace(struct parameter_set *set, uint16_t first, uint16_t last,
                           const struct parameter_set *from)
{
    const size_t start = position_of(set, address_of(first, 0));
    const size_t end = position_of(set, address_of(last, UINT8_MAX) + 1);
    memmove(set->items + start, set->items + end, (set->count - end) * sizeof set->items[0]);
    set->count -= end - start;
    bool fits = true;
    for (size_t i = 0; from != NULL && i < from->count; i++) {
        if (from->items[i].index >= first && from->items[i].index <= last) {
            fits = parameter_set_put(set, &from->items[i]) && fits;
        }
    }
    return fits;
}

size_t parameter_set_encode(const struct parameter_set *set, uint8_t out[PARAMETER_SET_MAX_ENCODED])
{
    size_t size = 0;
    for (const struct parameter *item = set->items; item < set->items + set->count; item++) {
        bytes_put(&out[size], 2, item->index);
        out[size + 2] = item->sub;
        out[size + 3] = item->size;
        memcpy(&out[size + PARAMETER_HEAD_BYTES], item->bytes, item->size);
        size += PARAMETER_HEAD_BYTES + (size_t)item->size;
    }
    return size;
}

bool parameter_set_decode(struct parameter_set *set, const uint8_t *bytes, size_t size)
{
    set->count = 0;
    while (size >= PARAMETER_HEAD_BYTES) {
        struct parameter item = {.index = bytes_get_u16(bytes), .sub = bytes[2], .size = bytes[3]};
        const size_t length = PARAMETER_HEAD_BYTES + (size_t)item.size;
        if (item.size > PARAMETER_MAX_BYTES || length > size) {
            break;
        }
        memcpy(item.bytes, &bytes[PARAMETER_HEAD_BYTES], item.size);
        if (!parameter_set_put(set, &item)) {
            break;
        }
        bytes += length;
        size -= length;
    }
    if (size != 0) {
        set->count = 0;
    }
    return size == 0;
}
