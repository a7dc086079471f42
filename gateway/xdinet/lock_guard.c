#include "gateway/xdinet/lock_guard.h"

#include "gateway/base/bytes.h"
#include "gateway/xdinet/lock.h"

static const struct entry rows[] = {
    {XDI_LOCK_INDEX, 0, TYPE_U8, ENTRY_CONSTANT, "SDO write protection", XDI_LOCK_SUB_TIMEOUT},
    {XDI_LOCK_INDEX, XDI_LOCK_SUB_STATE, TYPE_U32, ENTRY_READ_WRITE, "Lock"},
    {XDI_LOCK_INDEX, XDI_LOCK_SUB_TIMEOUT, TYPE_U16, ENTRY_PARAMETER, "Timeout"},
};

bool lock_guard_is_locked(const struct lock_guard *guard, monotime_t now)
{
    return !guard->is_unlocked ||
           (guard->timeout_ms != 0 && now - guard->last_write >= MILLISECONDS(guard->timeout_ms));
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    const struct lock_guard *guard = self;
    const uint32_t state = lock_guard_is_locked(guard, now) ? XDI_LOCKED : XDI_UNLOCKED;
    out->number = entry->sub == XDI_LOCK_SUB_STATE ? state : guard->timeout_ms;
    return SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    struct lock_guard *guard = self;
    const uint64_t number = write->value->number;
    if (write->entry->sub == XDI_LOCK_SUB_TIMEOUT) {
        const bool is_too_short = number != 0 && number < XDI_LOCK_SHORTEST_TIMEOUT_MS;
        guard->timeout_ms = is_too_short ? XDI_LOCK_SHORTEST_TIMEOUT_MS : (uint16_t)number;
    } else if (number == XDI_UNLOCKED || number == XDI_LOCKED) {
        guard->is_unlocked = number == XDI_UNLOCKED;
    } else {
        return SDO_ABORT_VALUE;
    }
    return SDO_OK;
}

static uint32_t permit(void *self, const struct entry_write *write)
{
    struct lock_guard *guard = self;
    if (write->writer != WRITER_SDO) {
        return SDO_OK;
    }
    /* Settled before every write, so that a later one cannot revive an unlock that has run out. */
    guard->is_unlocked = !lock_guard_is_locked(guard, write->now);
    return guard->is_unlocked || !xdi_lock_guards(write->entry->index) ? SDO_OK
                                                                       : SDO_ABORT_DEVICE_STATE;
}

static void written(void *self, const struct entry_write *write)
{
    struct lock_guard *guard = self;
    if (write->writer == WRITER_SDO) {
        guard->last_write = write->now;
    }
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    (void)node_id;
    if (scope == RESET_APPLICATION) {
        *(struct lock_guard *)self = (struct lock_guard){.timeout_ms = XDI_LOCK_DEFAULT_TIMEOUT_MS};
    }
}

struct dictionary_part lock_guard_part(struct lock_guard *guard)
{
    return (struct dictionary_part){
        .self = guard,
        .rows = rows,
        .row_count = COUNT_OF(rows),
        .read = read_entry,
        .write = write_entry,
        .permit = permit,
        .written = written,
        .reset = reset,
    };
}
