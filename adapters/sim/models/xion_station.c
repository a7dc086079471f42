#include "adapters/sim/models/xion_station.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"

enum {
    MODULE_LIST = 0x1027,
    SYSTEM_VOLTAGES = 0x2400,
    SUPPLY_MODULE = 0x8000,
    SUPPLY_MILLIVOLTS = 24000, /* the manual gives no unit */
    PDOS_PER_NODE_ID = 4,
    ROWS_MAX = 48,
};

const struct xion_layout xion_layouts[XION_KINDS] = {
    [XION_DI] = {"digital_inputs", "di", 0x6000, TYPE_U8, 8, 288, true, {1, 5, 6, 7, 8}},
    [XION_DO] = {"digital_outputs", "do", 0x6200, TYPE_U8, 8, 288, false, {1, 5, 6, 7, 8}},
    [XION_AI] = {"analog_inputs", "ai", 0x6401, TYPE_I16, 1, 28, true, {2, 3, 4, 13, 14, 15, 16}},
    [XION_AO] = {"analog_outputs", "ao", 0x6411, TYPE_I16, 1, 28, false, {2, 3, 4, 13, 14, 15, 16}},
    [XION_COUNTER] = {"counters", "counter", 0x6820, TYPE_I32, 1, 8, true, {9, 10, 11, 12}},
};

uint8_t xion_entry_count(const struct xion_station *station, enum xion_kind kind)
{
    const unsigned per_entry = xion_layouts[kind].channels_per_entry;
    return (uint8_t)((station->channels[kind] + per_entry - 1) / per_entry);
}

/* Table 32: PDOs 5 to 16 take the identifiers of other node IDs, and are delivered switched off. */
static struct pdo_default unmapped_pdo(unsigned position, uint32_t first_cob_id)
{
    static const uint8_t node_offsets[] = {0, 0x40, 0x60, 0x20};
    const unsigned group = position / PDOS_PER_NODE_ID;
    struct pdo_default pdo = {COB_PARAMETER_INVALID, PDO_TYPE_PROFILE_EVENT,
                              .remaps_while_on = true};
    if (group < COUNT_OF(node_offsets)) {
        pdo.cob_id |=
            first_cob_id + position % PDOS_PER_NODE_ID * COB_PDO_STRIDE + node_offsets[group];
        pdo.adds_node_id = true;
    }
    return pdo;
}

void xion_lay_out_pdos(struct xion_station *station)
{
    for (unsigned i = 0; i < PDO_MOST; i++) {
        station->tpdos[i] = unmapped_pdo(i, COB_TPDO1);
        station->rpdos[i] = unmapped_pdo(i, COB_RPDO1);
    }
    for (enum xion_kind kind = 0; kind < XION_KINDS; kind++) {
        const struct xion_layout *layout = &xion_layouts[kind];
        const unsigned size = (unsigned)data_type_size(layout->type);
        for (unsigned i = 0; i < xion_entry_count(station, kind); i++) {
            const unsigned number = layout->pdos[i * size / CAN_MESSAGE_BYTES];
            struct pdo_default *pdo =
                &(layout->is_input ? station->tpdos : station->rpdos)[number - 1];
            pdo->mapping[pdo->mapped_count++] = PDO_MAPS(layout->index, i + 1, 8 * size);
            if (number <= PDOS_PER_NODE_ID) {
                pdo->cob_id &= ~COB_PARAMETER_INVALID;
            }
        }
    }
}

struct rows {
    struct entry items[ROWS_MAX];
    size_t count;
};

/* A station has no object for a kind of channel that it lacks. */
static void add_array(struct rows *rows, uint16_t index, uint8_t length, enum data_type type,
                      unsigned flags, uint64_t initial)
{
    if (length > 0) {
        rows->items[rows->count++] =
            (struct entry){index, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Entries", length};
        rows->items[rows->count++] = (struct entry){
            index, 1, (uint8_t)type, (uint8_t)flags, "Entry", initial, .last_sub = length};
    }
}

/* The identifiers of I/O modules are in Eaton's EDS, not in the manual: these are made up. */
static void add_module_list(struct rows *rows, const struct xion_station *station)
{
    uint8_t modules = 1;
    rows->items[rows->count++] =
        (struct entry){MODULE_LIST, modules, TYPE_U16, ENTRY_CONSTANT, "Module", SUPPLY_MODULE};
    for (enum xion_kind kind = 0; kind < XION_KINDS; kind++) {
        if (station->channels[kind] > 0) {
            rows->items[rows->count++] = (struct entry){MODULE_LIST,    ++modules, TYPE_U16,
                                                        ENTRY_CONSTANT, "Module",  1U + kind};
        }
    }
    rows->items[rows->count++] =
        (struct entry){MODULE_LIST, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Modules", modules};
}

struct object_table *xion_create_objects(const struct xion_station *station)
{
    struct rows rows = {
        {
            {0x1009, 0, TYPE_STRING, ENTRY_READ, "Hardware version", .text = "X/01"},
            {SYSTEM_VOLTAGES, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "System voltages", 4},
            {SYSTEM_VOLTAGES, 1, TYPE_U16, ENTRY_READ | ENTRY_MAPPABLE, "Usys", SUPPLY_MILLIVOLTS},
            {SYSTEM_VOLTAGES, 2, TYPE_U16, ENTRY_READ | ENTRY_MAPPABLE, "Unused", .last_sub = 4},
        },
        4,
    };
    add_module_list(&rows, station);
    for (enum xion_kind kind = 0; kind < XION_KINDS; kind++) {
        const struct xion_layout *layout = &xion_layouts[kind];
        add_array(&rows, layout->index, xion_entry_count(station, kind), layout->type,
                  ENTRY_MAPPABLE | (layout->is_input ? ENTRY_READ : ENTRY_READ_WRITE), 0);
    }
    const uint8_t output_bytes = xion_entry_count(station, XION_DO);
    const uint8_t analog_inputs = xion_entry_count(station, XION_AI);
    const uint8_t analog_outputs = xion_entry_count(station, XION_AO);
    add_array(&rows, XION_DO_ERROR_MODE, output_bytes, TYPE_U8, ENTRY_PARAMETER, UINT8_MAX);
    add_array(&rows, XION_DO_ERROR_VALUE, output_bytes, TYPE_U8, ENTRY_PARAMETER, 0);
    add_array(&rows, XION_AI_DELTA, analog_inputs, TYPE_U32, ENTRY_PARAMETER, 0);
    add_array(&rows, XION_AO_ERROR_MODE, analog_outputs, TYPE_U8, ENTRY_PARAMETER, 1);
    add_array(&rows, XION_AO_ERROR_VALUE, analog_outputs, TYPE_I32, ENTRY_PARAMETER, 0);
    if (analog_inputs > 0) {
        rows.items[rows.count++] =
            (struct entry){XION_AI_EVENTS_ENABLED, 0, TYPE_BOOL, ENTRY_PARAMETER, "Events"};
    }
    return object_table_create(rows.items, rows.count);
}
