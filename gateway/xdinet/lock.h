/* The object by which an XDi guards SDO writes to its 0x2000 to 0x5FFF. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    XDI_LOCK_INDEX = 0x401F,
    XDI_LOCK_SUB_STATE = 1,
    XDI_LOCK_SUB_TIMEOUT = 2, /* ms from the last successful write; 0 for none */
    XDI_LOCK_DEFAULT_TIMEOUT_MS = 5000,
    XDI_LOCK_SHORTEST_TIMEOUT_MS = 1000,
};

#define XDI_UNLOCKED UINT32_C(0x7FFFFFFF)
#define XDI_LOCKED UINT32_C(0x80000000)

static inline bool xdi_lock_guards(uint16_t index)
{
    return index >= 0x2000 && index <= 0x5FFF && index != XDI_LOCK_INDEX;
}
