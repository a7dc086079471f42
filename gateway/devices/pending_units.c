#include "gateway/devices/pending_units.h"

#include <stdlib.h>

#include "gateway/base/bytes.h"
#include "gateway/base/log.h"

#define RECORD_NAME "pending-units"

/* An entry is the port, the node ID and the code of the unit in force. */
enum { RECORD_VERSION = 1, AT_PORT = 0, AT_NODE = 1, AT_CODE = 2, CODE_SIZE = 4, ENTRY_SIZE = 6 };

static void take_entry(struct fleet *fleet, const uint8_t *entry)
{
    struct device *device = entry[AT_PORT] < PORT_COUNT && entry[AT_NODE] < NODES_PER_PORT
                                ? fleet->by_node[entry[AT_PORT]][entry[AT_NODE]]
                                : NULL;
    if (device != NULL) {
        device->scale.unit_code = bytes_get_u32(&entry[AT_CODE]);
        device->scale.is_read = true;
        device->scale.has_pending_unit = true;
    }
}

void pending_units_load(struct fleet *fleet)
{
    const struct storage *storage = fleet->context->storage;
    struct stored_record record;
    if (fleet->count == 0 ||
        storage->load(storage->context, RECORD_NAME, &record) != STORAGE_FOUND) {
        return;
    }
    if (record.version != RECORD_VERSION || record.size % ENTRY_SIZE != 0) {
        storage->set_aside(storage->context, RECORD_NAME,
                           "this version of the program cannot read it");
    } else {
        for (size_t at = 0; at < record.size; at += ENTRY_SIZE) {
            take_entry(fleet, &record.data[at]);
        }
    }
    free(record.data);
}

static void end_save(void *context, bool saved)
{
    (void)context;
    if (!saved) {
        log_warning("devices",
                    "cannot store which devices have a unit pending; reset those devices before "
                    "the gateway restarts");
    }
}

void pending_units_save(const struct fleet *fleet)
{
    const struct storage *storage = fleet->context->storage;
    uint8_t data[PORT_COUNT * NODES_PER_PORT * ENTRY_SIZE];
    size_t size = 0;
    for (size_t i = 0; i < fleet->count; i++) {
        const struct device *device = &fleet->all[i];
        if (device->scale.has_pending_unit) {
            data[size + AT_PORT] = (uint8_t)device->settings->port;
            data[size + AT_NODE] = device->settings->node;
            bytes_put(&data[size + AT_CODE], CODE_SIZE, (uint64_t)device->scale.unit_code);
            size += ENTRY_SIZE;
        }
    }
    if (!storage->save(storage->context, RECORD_NAME, RECORD_VERSION, data, size, end_save, NULL)) {
        end_save(NULL, false);
    }
}
