#include "tests/unit/support/memory_storage.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

static struct stored_record copy_of(unsigned version, const void *data, size_t size)
{
    struct stored_record record = {version, memory_allocate(size + 1, 1), size};
    if (size > 0) {
        memcpy(record.data, data, size);
    }
    return record;
}

struct memory_record *memory_storage_record(struct memory_storage *memory, const char *name)
{
    struct memory_record *record = memory->records;
    while (record->name[0] != '\0' && strcmp(record->name, name) != 0) {
        record++;
        assert_true(record < memory->records + MEMORY_RECORDS);
    }
    text_format(record->name, sizeof record->name, "%s", name);
    return record;
}

void memory_storage_put(struct memory_storage *memory, const char *name, unsigned version,
                        const void *data, size_t size)
{
    struct memory_record *record = memory_storage_record(memory, name);
    free(record->content.data);
    record->content = copy_of(version, data, size);
}

static enum storage_result load(void *context, const char *name, struct stored_record *out)
{
    const struct stored_record *content = &memory_storage_record(context, name)->content;
    if (content->data == NULL) {
        *out = (struct stored_record){0};
        return STORAGE_MISSING;
    }
    *out = copy_of(content->version, content->data, content->size);
    return STORAGE_FOUND;
}

static void set_aside(void *context, const char *name, const char *reason)
{
    (void)reason;
    struct memory_record *record = memory_storage_record(context, name);
    free(record->content.data);
    record->content = (struct stored_record){0};
    record->was_set_aside = true;
}

static bool save(void *context, const char *name, unsigned version, const void *data, size_t size,
                 storage_done_fn done, void *done_context)
{
    struct memory_storage *memory = context;
    if (memory->save_count == MEMORY_SAVES) {
        return false;
    }
    if (!memory->is_broken) {
        memory_storage_put(memory, name, version, data, size);
    }
    memory->saves[memory->save_count].done = done;
    memory->saves[memory->save_count].context = done_context;
    memory->saves[memory->save_count++].saved = !memory->is_broken;
    return true;
}

static void dispatch(void *context)
{
    struct memory_storage *memory = context;
    for (size_t i = 0; i < memory->save_count; i++) {
        memory->saves[i].done(memory->saves[i].context, memory->saves[i].saved);
    }
    memory->save_count = 0;
}

const struct storage *memory_storage_open(struct memory_storage *memory)
{
    memory->save_count = 0;
    memory->storage = (struct storage){memory, load, set_aside, save, -1, dispatch};
    return &memory->storage;
}

void memory_storage_free(struct memory_storage *memory)
{
    for (size_t i = 0; i < MEMORY_RECORDS; i++) {
        free(memory->records[i].content.data);
    }
}
