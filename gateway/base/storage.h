/* Small named records that survive a restart, as the CAN thread sees them. A save is atomic: a
 * kill or power cut at any moment leaves the old record or the new one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { STORAGE_MAX_RECORD = 256 * 1024 };

struct stored_record {
    unsigned version; /* of the owner's format */
    uint8_t *data;    /* followed by a NUL; the caller frees it */
    size_t size;
};

enum storage_result {
    STORAGE_FOUND,
    STORAGE_MISSING,
    STORAGE_DAMAGED, /* unreadable or failed its checksum; logged, and kept from being replaced */
};

typedef void (*storage_done_fn)(void *context, bool saved);

struct storage {
    void *context;
    /* Blocks, so it is for start-up only. `name` is a plain file name. */
    enum storage_result (*load)(void *context, const char *name, struct stored_record *out);
    /* Keeps aside a record whose content the owner cannot use. Start-up only. */
    void (*set_aside)(void *context, const char *name, const char *reason);
    /* Copies the data and returns at once. `done` follows on the CAN thread when the record is on
     * disk or has failed. False, with no call of `done`, when too many saves are waiting. */
    bool (*save)(void *context, const char *name, unsigned version, const void *data, size_t size,
                 storage_done_fn done, void *done_context);
    /* For the CAN thread: when `descriptor` is readable, `dispatch` calls the `done` functions. */
    int descriptor;
    void (*dispatch)(void *context);
};
