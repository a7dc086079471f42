/* Values of entries, in the order of their addresses, and their form in storage. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PARAMETER_SET_CAPACITY = 512,
    PARAMETER_MAX_BYTES = 48,
    PARAMETER_HEAD_BYTES = 4,
    PARAMETER_SET_MAX_ENCODED =
        PARAMETER_SET_CAPACITY * (PARAMETER_HEAD_BYTES + PARAMETER_MAX_BYTES),
};

struct parameter {
    uint16_t index;
    uint8_t sub;
    uint8_t size;
    uint8_t bytes[PARAMETER_MAX_BYTES]; /* as on the bus */
};

/* Starts zeroed. */
struct parameter_set {
    size_t count;
    struct parameter items[PARAMETER_SET_CAPACITY];
};

/* NULL when it is not there. */
const struct parameter *parameter_set_find(const struct parameter_set *set, uint16_t index,
                                           uint8_t sub);

/* Adds or replaces it. False when the set is full. */
bool parameter_set_put(struct parameter_set *set, const struct parameter *parameter);

/* Removes the parameters from index `first` to `last`, and puts those of `from`, unless that is
 * NULL, in their place. False when they did not all fit. */
bool parameter_set_replace(struct parameter_set *set, uint16_t first, uint16_t last,
                           const struct parameter_set *from);

/* Each parameter is its index in two bytes, low one first, its sub-index, its size and its bytes.
 * Returns the size of all. */
size_t parameter_set_encode(const struct parameter_set *set,
                            uint8_t out[PARAMETER_SET_MAX_ENCODED]);

/* False, with an empty set, when the bytes are not of that form. */
bool parameter_set_decode(struct parameter_set *set, const uint8_t *bytes, size_t size);
