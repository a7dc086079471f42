#include "gateway/devices/master_objects.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/nmt.h"
#include "gateway/devices/life_cycle.h"

enum {
    OBJECT_NMT_STARTUP = 0x1F80,
    OBJECT_SLAVE_ASSIGNMENT = 0x1F81,
    OBJECT_REQUEST_NMT = 0x1F82,
    OBJECT_REQUEST_GUARDING = 0x1F83,
    SUB_ALL_NODES = 0x80,

    STARTUP_IS_MASTER = 0x01,
    STARTUP_NO_SLAVE_START = 0x08,

    ASSIGNED = 0x01,
    ASSIGNED_WATCH_AFTER_BOOT = 0x02,
    ASSIGNED_CONFIGURE_AFTER_BOOT = 0x04,
    ASSIGNED_NO_RESET_IF_OPERATIONAL = 0x10,
    ASSIGNED_ALWAYS = ASSIGNED_WATCH_AFTER_BOOT | ASSIGNED_CONFIGURE_AFTER_BOOT |
                      ASSIGNED_NO_RESET_IF_OPERATIONAL,
    RETRY_FACTOR_SHIFT = 8,
    GUARD_TIME_SHIFT = 16,

    REQUEST_RESET_NODE = 6,
    REQUEST_RESET_COMMUNICATION = 7,

    WATCHED = 0,
    NOT_WATCHED = 1,
};

static const struct entry rows[] = {
    {OBJECT_NMT_STARTUP, 0, TYPE_U32, ENTRY_READ_WRITE, .name = "NMT startup"},
    {OBJECT_SLAVE_ASSIGNMENT, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Slave assignment",
     .number = NODE_ID_LAST},
    {OBJECT_SLAVE_ASSIGNMENT, 1, TYPE_U32, ENTRY_READ_WRITE, "Node", .last_sub = NODE_ID_LAST},
    {OBJECT_REQUEST_NMT, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Request NMT",
     .number = SUB_ALL_NODES},
    {OBJECT_REQUEST_NMT, 1, TYPE_U8, ENTRY_READ_WRITE | ENTRY_STATUS, "Node",
     .last_sub = NODE_ID_LAST},
    {OBJECT_REQUEST_NMT, SUB_ALL_NODES, TYPE_U8, ENTRY_WRITE, .name = "All managed nodes"},
    {OBJECT_REQUEST_GUARDING, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Request guarding",
     .number = SUB_ALL_NODES},
    {OBJECT_REQUEST_GUARDING, 1, TYPE_U8, ENTRY_READ_WRITE, "Node", .last_sub = NODE_ID_LAST},
    {OBJECT_REQUEST_GUARDING, SUB_ALL_NODES, TYPE_U8, ENTRY_WRITE, .name = "All managed nodes"},
};

static struct device *device_with(const struct fleet *fleet, uint8_t node)
{
    struct device *device = fleet->by_node[PORT_CAN1][node];
    return device != NULL ? device : fleet->by_node[PORT_CAN2][node];
}

static enum node_state state_of(const struct fleet *fleet, uint8_t node)
{
    const struct bus *bus = fleet->context->bus;
    const struct device *device = device_with(fleet, node);
    if (device != NULL) {
        return device_node_state(device);
    }
    if (node == bus->node_id) {
        return bus->lines[bus_line_to(bus, PORT_CAN1)].nmt_state;
    }
    const enum node_state state = node_table_state(fleet->nodes, PORT_CAN1, node);
    return state != NODE_UNKNOWN ? state : node_table_state(fleet->nodes, PORT_CAN2, node);
}

/* --- Reading --- */

static uint32_t startup_of(const struct fleet *fleet)
{
    return (fleet->is_master ? STARTUP_IS_MASTER : 0U) |
           (fleet->starts_devices ? 0U : STARTUP_NO_SLAVE_START);
}

static uint32_t assignment_of(const struct device *device)
{
    if (device == NULL || !device->is_assigned) {
        return 0;
    }
    const uint32_t factor = device->guard_time_ms != 0 ? device->life_time_factor : 0;
    return ASSIGNED | ASSIGNED_ALWAYS | factor << RETRY_FACTOR_SHIFT |
           (uint32_t)device->guard_time_ms << GUARD_TIME_SHIFT;
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    (void)now;
    const struct fleet *fleet = self;
    const struct device *device = device_with(fleet, entry->sub);
    switch (entry->index) {
    case OBJECT_NMT_STARTUP:
        out->number = startup_of(fleet);
        break;
    case OBJECT_SLAVE_ASSIGNMENT:
        out->number = assignment_of(device);
        break;
    case OBJECT_REQUEST_NMT:
        out->number = state_of(fleet, entry->sub);
        break;
    default:
        out->number = device != NULL && !device->is_unwatched ? WATCHED : NOT_WATCHED;
        break;
    }
    return SDO_OK;
}

/* --- Writing --- */

/* The other bits would address all nodes, or hold back the gateway itself. */
static uint32_t write_startup(struct fleet *fleet, uint64_t value, monotime_t now)
{
    if ((value & ~(uint64_t)(STARTUP_IS_MASTER | STARTUP_NO_SLAVE_START)) != 0) {
        return SDO_ABORT_VALUE;
    }
    if (value == startup_of(fleet)) {
        return SDO_OK;
    }
    fleet->is_master = (value & STARTUP_IS_MASTER) != 0;
    fleet->starts_devices = (value & STARTUP_NO_SLAVE_START) == 0;
    for (size_t i = 0; i < fleet->count; i++) {
        if (fleet->all[i].is_assigned) {
            life_cycle_restart(&fleet->all[i], now);
        }
    }
    return SDO_OK;
}

static uint32_t write_assignment(struct device *device, uint64_t value, monotime_t now)
{
    const uint8_t factor = (uint8_t)(value >> RETRY_FACTOR_SHIFT);
    const uint16_t guard_time_ms = (uint16_t)(value >> GUARD_TIME_SHIFT);
    if (device == NULL || !device->settings->is_managed) {
        return (value & ASSIGNED) == 0 ? SDO_OK : SDO_ABORT_LOCAL_CONTROL;
    }
    if (((uint8_t)value & ~(ASSIGNED | ASSIGNED_ALWAYS)) != 0 ||
        (guard_time_ms != 0 && factor < LEAST_LIFE_TIME_FACTOR)) {
        return SDO_ABORT_VALUE;
    }
    const uint32_t before = assignment_of(device);
    device->is_assigned = (value & ASSIGNED) != 0;
    device->guard_time_ms = guard_time_ms;
    device->life_time_factor = guard_time_ms != 0 ? factor : device->settings->life_time_factor;
    if (assignment_of(device) != before) {
        life_cycle_restart(device, now);
    }
    return SDO_OK;
}

/* The command for a requested state, or 0. */
static uint8_t command_for(uint64_t state)
{
    switch (state) {
    case NMT_STOPPED:
        return NMT_STOP;
    case NMT_OPERATIONAL:
        return NMT_START;
    case NMT_PRE_OPERATIONAL:
        return NMT_ENTER_PRE_OPERATIONAL;
    case REQUEST_RESET_NODE:
        return NMT_RESET_NODE;
    case REQUEST_RESET_COMMUNICATION:
        return NMT_RESET_COMMUNICATION;
    default:
        return 0;
    }
}

static uint32_t request(struct device *device, const struct entry_write *write)
{
    const uint64_t value = write->value->number;
    if (device == NULL || !device_is_managed(device) || device->phase == PHASE_REJECTED) {
        return SDO_ABORT_LOCAL_CONTROL;
    }
    if (write->entry->index == OBJECT_REQUEST_NMT) {
        device->is_held_back = value == NMT_PRE_OPERATIONAL;
        return device_send_nmt(device, command_for(value)) ? SDO_OK : SDO_ABORT_HARDWARE;
    }
    if (device->is_unwatched != (value == NOT_WATCHED)) {
        device->is_unwatched = value == NOT_WATCHED;
        life_cycle_restart(device, write->now);
    }
    return SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    struct fleet *fleet = self;
    const struct entry *entry = write->entry;
    const uint64_t value = write->value->number;
    if (entry->index == OBJECT_NMT_STARTUP) {
        return write_startup(fleet, value, write->now);
    }
    if (entry->index == OBJECT_SLAVE_ASSIGNMENT) {
        return write_assignment(device_with(fleet, entry->sub), value, write->now);
    }
    if (entry->index == OBJECT_REQUEST_NMT ? command_for(value) == 0 : value > NOT_WATCHED) {
        return SDO_ABORT_VALUE;
    }
    if (entry->sub != SUB_ALL_NODES) {
        return request(device_with(fleet, entry->sub), write);
    }
    /* One by one: the bus is shared with nodes that are none of the gateway's business. */
    uint32_t result = SDO_OK;
    for (size_t i = 0; i < fleet->count; i++) {
        if (request(&fleet->all[i], write) == SDO_ABORT_HARDWARE) {
            result = SDO_ABORT_HARDWARE;
        }
    }
    return result;
}

struct dictionary_part master_objects_part(struct fleet *fleet)
{
    return (struct dictionary_part){.self = fleet,
                                    .rows = rows,
                                    .row_count = COUNT_OF(rows),
                                    .read = read_entry,
                                    .write = write_entry};
}
