/* The device's side of object 0x401F. As a part of a dictionary it refuses SDO writes to 0x2000 to
 * 0x5FFF while it is locked. DEIF does not name the abort code; this gives 0x08000022. */
#pragma once

#include "gateway/canopen/server/dictionary.h"

/* Starts zeroed, and is given its default by the dictionary's first reset. */
struct lock_guard {
    bool is_unlocked;
    uint16_t timeout_ms;
    monotime_t last_write;
};

struct dictionary_part lock_guard_part(struct lock_guard *guard);

bool lock_guard_is_locked(const struct lock_guard *guard, monotime_t now);
