#include "adapters/sim/models/unit.h"

#include "gateway/base/bytes.h"

enum {
    IDENTITY_OBJECT = 0x1018,
    IDENTITY_SUB_VENDOR = 1,
    SOMEONE_ELSES_VENDOR = 0x00BAD1D0,
    RPDO_MAPPING_OBJECTS = 0x1600,
    TPDO_MAPPING_OBJECTS = 0x1A00,
    PDO_OBJECTS_MASK = 0xFE00,
};

static bool send(void *context, const struct can_message *frame)
{
    struct unit *unit = context;
    struct can_message amended = *frame;
    if (unit->amend != NULL) {
        unit->amend(unit, &amended);
    }
    device_send(unit->device, &amended);
    return true;
}

static void take_notice(void *context, enum slave_notice notice, unsigned line, uint8_t node,
                        monotime_t now)
{
    struct unit *unit = context;
    (void)line;
    if (notice == SLAVE_RESET) {
        unit->device->node = node;
    }
    if (unit->notice != NULL) {
        unit->notice(unit, notice, now);
    }
}

static bool save_layer(void *context, unsigned line, uint8_t node_id, uint32_t bitrate)
{
    struct unit *unit = context;
    unit->saved_node = node_id;
    unit->saved_bitrate = bitrate != 0 ? bitrate : unit->saved_bitrate;
    slave_layer_saved(unit->slave, line, true);
    return true;
}

static void switch_bitrate(void *context, unsigned line, uint32_t bitrate)
{
    (void)line;
    ((struct unit *)context)->device->bitrate = bitrate;
}

static uint32_t describe_wrong_identity(void *self, uint16_t index, uint8_t sub, struct entry *out)
{
    if (index != IDENTITY_OBJECT || sub != IDENTITY_SUB_VENDOR ||
        !device_has_fault(self, FAULT_WRONG_IDENTITY)) {
        return SDO_ABORT_NO_OBJECT;
    }
    *out = (struct entry){index, sub, TYPE_U32, ENTRY_CONSTANT, "Vendor", SOMEONE_ELSES_VENDOR};
    return SDO_OK;
}

void *unit_create(struct sim_device *device, const struct model_loader *loader, size_t size)
{
    struct unit *unit = arena_allocate(loader->reader->arena, 1, size);
    unit->device = device;
    unit->saved_node = device->node;
    unit->saved_bitrate = device->bitrate;
    return unit;
}

void unit_destroy(void *model)
{
    struct unit *unit = model;
    if (unit->slave != NULL) {
        slave_destroy(unit->slave);
    }
    if (unit->objects != NULL) {
        object_table_destroy(unit->objects);
    }
}

static struct slave *build_slave(struct unit *unit)
{
    struct slave_setup setup = unit->setup;
    setup.node_id = unit->saved_node;
    setup.line_count = 1; /* the device joins its cables */
    setup.sinks[0] = (struct can_sink){unit, send};
    setup.hooks = (struct slave_hooks){unit, take_notice, NULL, save_layer, switch_bitrate};
    struct slave *slave = slave_create(&setup);
    struct dictionary *dictionary = slave_dictionary(slave);
    dictionary_add(dictionary,
                   (struct dictionary_part){unit->device, .describe = describe_wrong_identity});
    if (unit->objects != NULL) {
        dictionary_add(dictionary, object_table_part(unit->objects));
    }
    for (size_t i = 0; i < UNIT_PARTS_MAX && unit->parts[i].self != NULL; i++) {
        dictionary_add(dictionary, unit->parts[i]);
    }
    return slave;
}

void unit_power_on(void *model, monotime_t now)
{
    struct unit *unit = model;
    struct slave *before = unit->slave;
    unit->slave = build_slave(unit);
    if (before != NULL) {
        *slave_stored_parameters(unit->slave) = *slave_stored_parameters(before);
        slave_destroy(before);
    }
    unit->device->node = unit->saved_node;
    unit->device->bitrate = unit->saved_bitrate;
    slave_power_on(unit->slave, now);
    slave_set_line(unit->slave, 0, true, now);
}

static uint32_t find_communication_object(const struct unit *unit, uint16_t index, uint8_t sub)
{
    if (unit->communication_objects == NULL || index >= DICTIONARY_FIRST_APPLICATION_INDEX) {
        return SDO_OK;
    }
    for (const struct object_range *range = unit->communication_objects; range->first != 0;
         range++) {
        if (index == range->first || (index > range->first && index <= range->last)) {
            const bool has_sub = range->subs == 0 || (sub < 32 && (range->subs >> sub & 1) != 0);
            return has_sub ? SDO_OK : SDO_ABORT_NO_SUB_INDEX;
        }
    }
    return SDO_ABORT_NO_OBJECT;
}

/* The slave has more objects than a real device, and a profile must not come to rely on them. */
static bool refuse_missing_object(struct unit *unit, const struct can_message *frame)
{
    const uint8_t kind = frame->data[0] & SDO_KIND_MASK;
    if (frame->id != (uint32_t)COB_SDO_REQUEST + unit->device->node ||
        frame->length != CAN_MESSAGE_BYTES || unit_state(unit) == NMT_STOPPED ||
        (kind != SDO_REQUEST_DOWNLOAD && kind != SDO_REQUEST_UPLOAD)) {
        return false;
    }
    const uint16_t index = bytes_get_u16(frame->data + 1);
    const uint32_t code = find_communication_object(unit, index, frame->data[3]);
    if (code != SDO_OK) {
        const struct can_message abort = sdo_frame((uint32_t)COB_SDO_RESPONSE + unit->device->node,
                                                   SDO_ABORT, index, frame->data[3], code);
        device_send(unit->device, &abort);
    }
    return code != SDO_OK;
}

void unit_receive(void *model, const struct can_message *frame, monotime_t now)
{
    struct unit *unit = model;
    if (!refuse_missing_object(unit, frame)) {
        slave_receive(unit->slave, 0, frame, now);
    }
}

monotime_t unit_poll(void *model, monotime_t now)
{
    return slave_poll(((struct unit *)model)->slave, now);
}

enum nmt_state unit_state(const struct unit *unit)
{
    return slave_state(unit->slave, 0);
}

void unit_show(const void *model, const struct display *display, monotime_t now)
{
    const struct unit *unit = model;
    const enum nmt_state state = unit_state(unit);
    (void)now;
    display_put(display, "node", "%u", unit->device->node);
    display_put(display, "state", "%s",
                state == NMT_OPERATIONAL       ? "operational"
                : state == NMT_PRE_OPERATIONAL ? "pre-operational"
                : state == NMT_STOPPED         ? "stopped"
                                               : "booting");
}

void unit_set_error(struct unit *unit, struct device_error error, bool is_present)
{
    (is_present ? emcy_raise : emcy_clear)(slave_emergencies(unit->slave), error);
}

uint32_t unit_check_range(const struct entry_write *write, uint64_t minimum, uint64_t maximum)
{
    const bool fits = write->value == NULL ||
                      (write->value->number >= minimum && write->value->number <= maximum);
    return fits ? SDO_OK : SDO_ABORT_VALUE;
}

uint32_t unit_check_mapping_state(const struct unit *unit, const struct entry_write *write)
{
    const unsigned group = write->entry->index & PDO_OBJECTS_MASK;
    const bool is_mapping = group == RPDO_MAPPING_OBJECTS || group == TPDO_MAPPING_OBJECTS;
    return is_mapping && unit_state(unit) == NMT_OPERATIONAL ? SDO_ABORT_DEVICE_STATE : SDO_OK;
}
