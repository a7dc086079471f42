/* A storage in memory, which can outlive a gateway and be made to fail. */
#pragma once

#include "gateway/base/storage.h"

enum { MEMORY_RECORDS = 8, MEMORY_SAVES = 16 };

struct memory_record {
    char name[64];
    struct stored_record content;
    bool was_set_aside;
};

/* Starts zeroed. */
struct memory_storage {
    struct storage storage;
    struct memory_record records[MEMORY_RECORDS];
    struct {
        storage_done_fn done;
        void *context;
        bool saved;
    } saves[MEMORY_SAVES];
    size_t save_count;
    bool is_broken; /* set it to have saves fail */
};

const struct storage *memory_storage_open(struct memory_storage *memory);
void memory_storage_free(struct memory_storage *memory);

/* Finds the record of that name, or makes an empty one. */
struct memory_record *memory_storage_record(struct memory_storage *memory, const char *name);
void memory_storage_put(struct memory_storage *memory, const char *name, unsigned version,
                        const void *data, size_t size);
