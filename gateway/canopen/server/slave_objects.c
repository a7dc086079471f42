#include "gateway/canopen/server/slave_objects.h"

#include <assert.h>

#include "gateway/base/bytes.h"

enum { IDENTITY_INDEX = 0x1018, ERROR_BEHAVIOUR_INDEX = 0x1029 };

static uint32_t check(void *self, const struct entry_write *write)
{
    (void)self;
    const bool is_unknown = write->entry->index == ERROR_BEHAVIOUR_INDEX && write->value != NULL &&
                            write->value->number > ON_ERROR_STOPPED;
    return is_unknown ? SDO_ABORT_VALUE : SDO_OK;
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    (void)node_id;
    struct slave_objects *objects = self;
    const struct slave_setup *setup = objects->setup;
    objects->error_behaviour = setup->falls_back ? ON_ERROR_PRE_OPERATIONAL : ON_ERROR_NO_CHANGE;
    objects->heartbeat = setup->heartbeat;
    objects->sync = setup->sync;
    if (cob_parameter_id(setup->sync.cob_id) == 0) {
        objects->sync.cob_id |= COB_SYNC;
    }
    if (reset_covers(scope, setup->self_start_index)) {
        objects->self_start_ms = setup->self_start_ms;
    }
}

void slave_objects_add(struct slave_objects *objects, const struct slave_setup *setup,
                       struct dictionary *dictionary)
{
    const struct entry rows[] = {
        {0x1000, 0, TYPE_U32, ENTRY_CONSTANT, "Device type", setup->device_type},
        {0x1008, 0, TYPE_STRING, ENTRY_CONSTANT, "Manufacturer device name", .text = setup->name},
        {0x100A, 0, TYPE_STRING, ENTRY_CONSTANT, "Manufacturer software version",
         .text = setup->software_version},
        {IDENTITY_INDEX, 0, TYPE_U8, ENTRY_CONSTANT, "Identity object", LSS_ADDRESS_PARTS},
        {IDENTITY_INDEX, 1, TYPE_U32, ENTRY_CONSTANT, "Vendor-ID", setup->identity[0]},
        {IDENTITY_INDEX, 2, TYPE_U32, ENTRY_CONSTANT, "Product code", setup->identity[1]},
        {IDENTITY_INDEX, 3, TYPE_U32, ENTRY_CONSTANT, "Revision number", setup->identity[2]},
        {IDENTITY_INDEX, 4, TYPE_U32, ENTRY_CONSTANT, "Serial number", setup->identity[3]},
        {ERROR_BEHAVIOUR_INDEX, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Error behavior", 1},
        {ERROR_BEHAVIOUR_INDEX, 1, TYPE_U8, ENTRY_PARAMETER, "Communication error",
         .offset = offsetof(struct slave_objects, error_behaviour)},
        {setup->self_start_index, 0, TYPE_U16, ENTRY_PARAMETER, "Self-start time",
         .offset = offsetof(struct slave_objects, self_start_ms)},
    };
    static_assert(COUNT_OF(rows) <= SLAVE_OBJECTS_MOST_ROWS, "the rows must fit");
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        if (rows[i].index != 0 && (entry_is_number(&rows[i]) || rows[i].text != NULL)) {
            objects->rows[count++] = rows[i];
        }
    }
    objects->setup = setup;
    dictionary_add(dictionary, (struct dictionary_part){objects, objects->rows, count,
                                                        .permit = check, .reset = reset});
    dictionary_add(dictionary, heartbeat_part(&objects->heartbeat));
    dictionary_add(dictionary, sync_part(&objects->sync));
}
