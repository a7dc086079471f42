#include "gateway/canopen/server/parameter_store.h"

#include "gateway/base/bytes.h"

enum {
    STORE_INDEX = 0x1010,
    RESTORE_INDEX = 0x1011,
    SIGNATURE_SAVE = 0x65766173,
    SIGNATURE_LOAD = 0x64616F6C,
    SUB_ALL_GROUPS = 1,
    ACTS_ON_COMMAND = 1,
    COMMAND_FLAGS = ENTRY_READ_WRITE | ENTRY_FIXED,
};

/* By sub-index, from 1. */
static const struct {
    uint16_t first;
    uint16_t last;
} groups[] = {{0x1000, 0xFFFF}, {0x1000, 0x1FFF}, {0x6000, 0x9FFF}, {0x2000, 0x5FFF}};

static const struct entry rows[] = {
    {STORE_INDEX, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Store parameters", COUNT_OF(groups)},
    {STORE_INDEX, 1, TYPE_U32, COMMAND_FLAGS, "Save all parameters", ACTS_ON_COMMAND},
    {STORE_INDEX, 2, TYPE_U32, COMMAND_FLAGS, "Save communication parameters", ACTS_ON_COMMAND},
    {STORE_INDEX, 3, TYPE_U32, COMMAND_FLAGS, "Save application parameters", ACTS_ON_COMMAND},
    {STORE_INDEX, 4, TYPE_U32, COMMAND_FLAGS, "Save manufacturer parameters", ACTS_ON_COMMAND},
    {RESTORE_INDEX, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Restore default parameters",
     COUNT_OF(groups)},
    {RESTORE_INDEX, 1, TYPE_U32, COMMAND_FLAGS, "Restore all defaults", ACTS_ON_COMMAND},
    {RESTORE_INDEX, 2, TYPE_U32, COMMAND_FLAGS, "Restore communication defaults", ACTS_ON_COMMAND},
    {RESTORE_INDEX, 3, TYPE_U32, COMMAND_FLAGS, "Restore application defaults", ACTS_ON_COMMAND},
    {RESTORE_INDEX, 4, TYPE_U32, COMMAND_FLAGS, "Restore manufacturer defaults", ACTS_ON_COMMAND},
};

static void copy_set(struct parameter_set *to, const struct parameter_set *from)
{
    (void)parameter_set_replace(to, 0, UINT16_MAX, from);
}

uint32_t parameter_store_saved(struct parameter_store *store, bool saved)
{
    store->is_saving = false;
    if (!saved) {
        return SDO_ABORT_HARDWARE;
    }
    copy_set(&store->stored, &store->saving);
    if (store->saves_all_groups) {
        store->configuring_lines = 0;
    }
    return SDO_OK;
}

static uint32_t carry_out(void *self, const struct entry_write *write)
{
    struct parameter_store *store = self;
    const bool saves = write->entry->index == STORE_INDEX;
    const size_t group = write->entry->sub - 1U;
    if (write->value->number != (saves ? SIGNATURE_SAVE : SIGNATURE_LOAD)) {
        return SDO_ABORT_NOT_STORED;
    }
    if (store->is_saving) {
        return SDO_ABORT_DEVICE_STATE;
    }
    copy_set(&store->saving, &store->stored);
    if (!parameter_set_replace(&store->saving, groups[group].first, groups[group].last,
                               saves ? &store->written : NULL)) {
        return SDO_ABORT_OUT_OF_MEMORY;
    }
    store->saves_all_groups = write->entry->sub == SUB_ALL_GROUPS;
    if (store->save == NULL) {
        return parameter_store_saved(store, true);
    }
    store->is_saving = store->save(store->context, &store->saving);
    return store->is_saving ? SDO_PENDING : SDO_ABORT_HARDWARE;
}

static uint32_t check_room(void *self, const struct entry_write *write)
{
    const struct parameter_store *store = self;
    const struct entry *entry = write->entry;
    if ((entry->flags & ENTRY_STORED) == 0 || write->value == NULL) {
        return SDO_OK;
    }
    const bool has_place = store->written.count < PARAMETER_SET_CAPACITY ||
                           parameter_set_find(&store->written, entry->index, entry->sub) != NULL;
    return has_place && write->value->size <= PARAMETER_MAX_BYTES ? SDO_OK
                                                                  : SDO_ABORT_OUT_OF_MEMORY;
}

static void remember(void *self, const struct entry_write *write)
{
    struct parameter_store *store = self;
    const struct entry *entry = write->entry;
    if ((entry->flags & ENTRY_STORED) == 0) {
        return;
    }
    struct parameter parameter = {entry->index, entry->sub, (uint8_t)write->value->size};
    entry_value_encode(entry, write->value, parameter.bytes);
    (void)parameter_set_put(&store->written, &parameter);
    if (write->writer == WRITER_SDO) {
        store->configuring_lines |= 1U << write->line;
    }
}

struct dictionary_part parameter_store_part(struct parameter_store *store)
{
    return (struct dictionary_part){
        store, rows, COUNT_OF(rows), .write = carry_out, .permit = check_room, .written = remember};
}

void parameter_store_reset(struct parameter_store *store, const struct dictionary *dictionary,
                           enum reset_scope scope, uint8_t node_id, monotime_t now)
{
    const uint16_t last =
        scope == RESET_APPLICATION ? UINT16_MAX : DICTIONARY_FIRST_APPLICATION_INDEX - 1;
    store->configuring_lines = 0;
    (void)parameter_set_replace(&store->written, 0, last, NULL);
    dictionary_reset(dictionary, scope, node_id);
    for (size_t i = 0; i < store->stored.count && store->stored.items[i].index <= last; i++) {
        const struct parameter *parameter = &store->stored.items[i];
        struct entry entry;
        if (dictionary_describe(dictionary, parameter->index, parameter->sub, &entry) == SDO_OK &&
            (entry.flags & ENTRY_STORED) != 0) {
            const struct entry_value value =
                entry_value_decode(&entry, parameter->bytes, parameter->size);
            const struct entry_write write = {&entry, &value, WRITER_STORAGE, .now = now};
            /* A value that is no longer allowed leaves the default in place. */
            (void)dictionary_write(dictionary, &write);
        }
    }
}
