#include "gateway/node/node_storage.h"

#include <stdlib.h>

#include "gateway/base/buffer.h"
#include "gateway/base/bytes.h"
#include "gateway/node/node_objects.h"

#define PARAMETERS_RECORD "parameters"
#define LAYER_RECORD "lss"

enum { FORMAT_VERSION = 1, BITRATE_BYTES = 4, LAYER_BYTES = 1 + PORT_COUNT * BITRATE_BYTES };

/* The objects whose defaults come from the configuration. */
static const struct {
    uint16_t index;
    const char *key;
} configured[] = {
    {SYNC_COB_ID_INDEX, "node.sync"},
    {SYNC_PERIOD_INDEX, "node.sync"},
    {HEARTBEAT_CONSUMER_INDEX, "node.heartbeat_consumers"},
    {HEARTBEAT_PRODUCER_INDEX, "node.heartbeat"},
    {SYNC_COUNTER_OVERFLOW_INDEX, "node.sync"},
    {REDUNDANCY_INDEX, "node.redundancy"},
    {SELF_START_INDEX, "node.self_start"},
};

static const struct event override_event = {.type = "stored_override", .level = LOG_LEVEL_WARNING};

typedef bool (*decode_fn)(void *out, const uint8_t *bytes, size_t size);

static void load(const struct node_storage *storage, const char *name, decode_fn decode, void *out)
{
    const struct storage *records = storage->context->storage;
    struct stored_record record;
    const enum storage_result result = records->load(records->context, name, &record);
    bool is_usable = result != STORAGE_DAMAGED;
    if (result == STORAGE_FOUND) {
        is_usable = record.version == FORMAT_VERSION && decode(out, record.data, record.size);
        free(record.data);
    }
    if (result == STORAGE_FOUND && !is_usable) {
        records->set_aside(records->context, name, "its format is not one that this version reads");
    }
    if (!is_usable) {
        events_report(storage->context->events,
                      (struct event){.type = "stored_damaged", .level = LOG_LEVEL_ERROR},
                      "the stored file '%s' is damaged or unreadable; the configuration applies",
                      name);
    }
}

static bool decode_layer(void *out, const uint8_t *bytes, size_t size)
{
    struct layer_settings layer = {0};
    uint8_t timing = 0;
    if (size != LAYER_BYTES || bytes[0] > OWN_NODE_LAST_ID) {
        return false;
    }
    layer.node_id = bytes[0];
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        layer.bitrates[port] = bytes_get_u32(&bytes[1 + port * BITRATE_BYTES]);
        if (layer.bitrates[port] != 0 && !lss_bit_timing(layer.bitrates[port], &timing)) {
            return false;
        }
    }
    *(struct layer_settings *)out = layer;
    return true;
}

void node_storage_load_layer(struct node_storage *storage)
{
    const struct layer_settings *layer = &storage->layer;
    struct events *events = storage->context->events;
    load(storage, LAYER_RECORD, decode_layer, &storage->layer);
    if (layer->node_id != 0 && layer->node_id != storage->configured_id) {
        events_report(events, override_event,
                      "the node ID %u, stored by LSS, overrides node.id %u of the configuration; "
                      "delete '" LAYER_RECORD "' in state_dir to undo that",
                      layer->node_id, storage->configured_id);
    }
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (layer->bitrates[port] != 0 && storage->context->bus->lines[port].present) {
            events_report(events, override_event,
                          "the bit rate %u, stored by LSS, overrides the configuration of %s; "
                          "delete '" LAYER_RECORD "' in state_dir to undo that",
                          layer->bitrates[port], port_name(port));
        }
    }
}

static bool decode_parameters(void *out, const uint8_t *bytes, size_t size)
{
    return parameter_set_decode(out, bytes, size);
}

static bool holds_object(const struct parameter_set *parameters, uint16_t index)
{
    for (size_t i = 0; i < parameters->count; i++) {
        if (parameters->items[i].index == index) {
            return true;
        }
    }
    return false;
}

void node_storage_load_parameters(const struct node_storage *storage, struct parameter_set *out)
{
    char memory[sizeof override_event.message];
    struct buffer keys = buffer_over(memory, sizeof memory);
    load(storage, PARAMETERS_RECORD, decode_parameters, out);
    for (size_t i = 0; i < COUNT_OF(configured); i++) {
        if (holds_object(out, configured[i].index)) {
            buffer_format(&keys, "%s%s (0x%04X)", keys.length > 0 ? ", " : "", configured[i].key,
                          configured[i].index);
        }
    }
    if (keys.length > 0) {
        events_report(storage->context->events, override_event,
                      "a stored value overrides the configuration until 0x1011 restores it: %s",
                      keys.text);
    } else if (out->count > 0) {
        log_info("node", "stored parameters override %zu of the node's defaults", out->count);
    }
}

static void report_save(const struct node_storage *storage, const char *name, bool saved)
{
    const struct event event = {.type = saved ? "stored" : "store_failed",
                                .level = saved ? LOG_LEVEL_INFO : LOG_LEVEL_ERROR};
    events_report(storage->context->events, event, "'%s' %s in state_dir as a master asked", name,
                  saved ? "was stored" : "could not be stored");
}

static bool save(struct node_storage *storage, const char *name, size_t size, storage_done_fn done)
{
    const struct storage *records = storage->context->storage;
    const bool has_begun = records->save(records->context, name, FORMAT_VERSION, storage->encoded,
                                         size, done, storage);
    if (!has_begun) {
        report_save(storage, name, false);
    }
    return has_begun;
}

static void parameters_saved(void *context, bool saved)
{
    const struct node_storage *storage = context;
    report_save(storage, PARAMETERS_RECORD, saved);
    slave_parameters_saved(storage->slave, saved);
}

bool node_storage_save_parameters(struct node_storage *storage,
                                  const struct parameter_set *parameters)
{
    return save(storage, PARAMETERS_RECORD, parameter_set_encode(parameters, storage->encoded),
                parameters_saved);
}

static void layer_saved(void *context, bool saved)
{
    struct node_storage *storage = context;
    storage->is_saving_layer = false;
    if (saved) {
        storage->layer = storage->saving_layer;
    }
    report_save(storage, LAYER_RECORD, saved);
    slave_layer_saved(storage->slave, storage->saving_line, saved);
}

bool node_storage_save_layer(struct node_storage *storage, unsigned line, uint8_t node_id,
                             uint32_t bitrate)
{
    struct layer_settings *layer = &storage->saving_layer;
    if (storage->is_saving_layer) {
        return false;
    }
    *layer = storage->layer;
    layer->node_id = node_id != storage->configured_id ? node_id : 0;
    layer->bitrates[line] = bitrate != 0 ? bitrate : layer->bitrates[line];
    storage->encoded[0] = layer->node_id;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        bytes_put(&storage->encoded[1 + port * BITRATE_BYTES], BITRATE_BYTES,
                  layer->bitrates[port]);
    }
    storage->saving_line = line;
    storage->is_saving_layer = save(storage, LAYER_RECORD, LAYER_BYTES, layer_saved);
    return storage->is_saving_layer;
}
