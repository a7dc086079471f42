#include "gateway/canopen/server/pdo_parameters.h"

#include <assert.h>
#include <stdlib.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"
#include "gateway/canopen/server/sync.h"

enum {
    RPDO_INDEX = 0x1400,
    TPDO_INDEX = 0x1800,
    MAPPING_DISTANCE = 0x200,
    NUMBER_MASK = MAPPING_DISTANCE - 1,
    FIRST_DUMMY_INDEX = 0x0002,
};

enum { SUB_COB_ID = 1, SUB_TYPE, SUB_INHIBIT, SUB_EVENT_TIMER = 5, SUB_SYNC_START };

static const struct entry rows[] = {
    {RPDO_INDEX, 0, TYPE_U8, ENTRY_CONSTANT, "RPDO communication parameter", SUB_EVENT_TIMER},
    {RPDO_INDEX, SUB_COB_ID, TYPE_U32, ENTRY_PARAMETER, "COB-ID used by RPDO"},
    {RPDO_INDEX, SUB_TYPE, TYPE_U8, ENTRY_PARAMETER, "Transmission type"},
    {RPDO_INDEX, SUB_INHIBIT, TYPE_U16, ENTRY_PARAMETER, "Inhibit time"},
    {RPDO_INDEX, SUB_EVENT_TIMER, TYPE_U16, ENTRY_PARAMETER, "Event timer"},
    {RPDO_INDEX + MAPPING_DISTANCE, 0, TYPE_U8, ENTRY_PARAMETER, "RPDO mapping parameter"},
    {RPDO_INDEX + MAPPING_DISTANCE, 1, TYPE_U32, ENTRY_PARAMETER, "Application object",
     .last_sub = PDO_MOST_MAPPED},
    {TPDO_INDEX, 0, TYPE_U8, ENTRY_CONSTANT, "TPDO communication parameter", SUB_SYNC_START},
    {TPDO_INDEX, SUB_COB_ID, TYPE_U32, ENTRY_PARAMETER, "COB-ID used by TPDO"},
    {TPDO_INDEX, SUB_TYPE, TYPE_U8, ENTRY_PARAMETER, "Transmission type"},
    {TPDO_INDEX, SUB_INHIBIT, TYPE_U16, ENTRY_PARAMETER, "Inhibit time"},
    {TPDO_INDEX, SUB_EVENT_TIMER, TYPE_U16, ENTRY_PARAMETER, "Event timer"},
    {TPDO_INDEX, SUB_SYNC_START, TYPE_U8, ENTRY_PARAMETER, "SYNC start value"},
    {TPDO_INDEX + MAPPING_DISTANCE, 0, TYPE_U8, ENTRY_PARAMETER, "TPDO mapping parameter"},
    {TPDO_INDEX + MAPPING_DISTANCE, 1, TYPE_U32, ENTRY_PARAMETER, "Application object",
     .last_sub = PDO_MOST_MAPPED},
};

static bool is_mapping(uint16_t index)
{
    return (index & MAPPING_DISTANCE) != 0;
}

bool pdo_entry_is_cob_id(const struct entry *entry)
{
    const unsigned first = entry->index & ~(unsigned)NUMBER_MASK;
    return (first == RPDO_INDEX || first == TPDO_INDEX) && entry->sub == SUB_COB_ID;
}

static uint32_t describe(void *self, uint16_t index, uint8_t sub, struct entry *out)
{
    const struct pdo_table *table = self;
    const size_t number = index & NUMBER_MASK;
    const uint16_t first = (uint16_t)(index - number);
    if ((first & ~MAPPING_DISTANCE) != (table->transmits ? TPDO_INDEX : RPDO_INDEX) ||
        number >= table->count) {
        return SDO_ABORT_NO_OBJECT;
    }
    const struct pdo_default *pdo = &table->pdos[number].initial;
    if (entry_find(rows, COUNT_OF(rows), first, sub, out) != SDO_OK) {
        return SDO_ABORT_NO_SUB_INDEX;
    }
    if (sub == 0) {
        out->ordinal = (uint8_t)(number + 1);
    }
    if (is_mapping(index) ? pdo->has_fixed_mapping : pdo->has_fixed_communication) {
        out->flags &= ENTRY_CONSTANT;
    }
    if (pdo_entry_is_cob_id(out) && pdo->adds_node_id) {
        out->flags |= ENTRY_PLUS_NODE_ID;
    }
    return SDO_OK;
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    (void)now;
    const struct pdo_table *table = self;
    const struct pdo_default *pdo = &table->pdos[entry->index & NUMBER_MASK].present;
    if (is_mapping(entry->index)) {
        out->number = entry->sub == 0 ? pdo->mapped_count : pdo->mapping[entry->sub - 1];
        return SDO_OK;
    }
    const uint32_t by_sub[] = {
        [SUB_COB_ID] = pdo->cob_id,         [SUB_TYPE] = pdo->type,
        [SUB_INHIBIT] = pdo->inhibit_100us, [SUB_EVENT_TIMER] = pdo->event_timer_ms,
        [SUB_SYNC_START] = pdo->sync_start,
    };
    out->number = by_sub[entry->sub];
    return SDO_OK;
}

static uint32_t look_up(const struct pdo_table *table, uint32_t mapped, struct entry *out)
{
    static const uint8_t dummies[] = {TYPE_I8, TYPE_I16, TYPE_I32, TYPE_U8, TYPE_U16, TYPE_U32};
    const uint16_t index = (uint16_t)(mapped >> 16);
    const size_t dummy = (size_t)index - FIRST_DUMMY_INDEX;
    const unsigned needed = ENTRY_MAPPABLE | (table->transmits ? ENTRY_READ : ENTRY_WRITE);
    if (dummy < COUNT_OF(dummies) && !table->transmits) {
        *out = (struct entry){.type = dummies[dummy]};
    } else if (dictionary_describe(table->dictionary, index, (uint8_t)(mapped >> 8), out) !=
               SDO_OK) {
        return SDO_ABORT_NO_OBJECT;
    } else if ((out->flags & needed) != needed) {
        return SDO_ABORT_NOT_MAPPABLE;
    }
    return (uint8_t)mapped == 8 * data_type_size(out->type) ? SDO_OK : SDO_ABORT_NOT_MAPPABLE;
}

uint32_t pdo_lay_out(const struct pdo_table *table, const uint32_t *mapping, size_t count,
                     struct pdo_layout *out)
{
    size_t length = 0;
    if (count > PDO_MOST_MAPPED) {
        return SDO_ABORT_PDO_LENGTH;
    }
    for (size_t i = 0; i < count; i++) {
        const uint32_t code = look_up(table, mapping[i], &out->entries[i]);
        if (code != SDO_OK) {
            return code;
        }
        length += data_type_size(out->entries[i].type);
    }
    out->count = count;
    out->length = (uint8_t)length;
    return length <= CAN_MESSAGE_BYTES ? SDO_OK : SDO_ABORT_PDO_LENGTH;
}

/* A master keeps to the order of CiA 301: PDO off, count 0, entries, count, PDO on. Stored values
 * come in the order of their addresses, so they are not held to it. */
static uint32_t change_mapping(const struct pdo_table *table, struct pdo_default *pdo, uint8_t sub,
                               uint32_t number, bool is_live)
{
    struct pdo_layout layout;
    const bool must_be_off_first = cob_parameter_is_valid(pdo->cob_id) && !pdo->remaps_while_on;
    if (is_live && (must_be_off_first || (sub != 0 && pdo->mapped_count != 0))) {
        return SDO_ABORT_UNSUPPORTED_ACCESS;
    }
    if (sub != 0) {
        pdo->mapping[sub - 1] = number;
        return number != 0 ? pdo_lay_out(table, &number, 1, &layout) : SDO_OK;
    }
    pdo->mapped_count = (uint8_t)number;
    const bool needs_no_entries = !is_live || (number == PDO_MAPPING_DAM && !table->transmits);
    return needs_no_entries ? SDO_OK : pdo_lay_out(table, pdo->mapping, number, &layout);
}

static uint32_t change_communication(const struct pdo_table *table, struct pdo_default *pdo,
                                     uint8_t sub, uint32_t number, bool is_live)
{
    const struct pdo_default before = *pdo;
    const bool is_in_use = is_live && cob_parameter_is_valid(pdo->cob_id);
    const uint32_t first_event_type =
        table->transmits ? PDO_TYPE_REMOTE_SYNC : PDO_TYPE_MANUFACTURER_EVENT;
    bool is_allowed = true;
    switch (sub) {
    case SUB_COB_ID:
        pdo->cob_id = number;
        return cob_parameter_check(before.cob_id, is_in_use, number,
                                   cob_parameter_is_valid(number));
    case SUB_TYPE:
        pdo->type = (uint8_t)number;
        is_allowed = number <= PDO_TYPE_SYNC_LAST || number >= first_event_type;
        break;
    case SUB_INHIBIT:
        pdo->inhibit_100us = (uint16_t)number;
        is_allowed = !is_in_use || !table->transmits || number == before.inhibit_100us;
        break;
    case SUB_SYNC_START:
        pdo->sync_start = (uint8_t)number;
        is_allowed = number <= SYNC_LAST_COUNTER && (!is_in_use || number == before.sync_start);
        break;
    default:
        pdo->event_timer_ms = (uint16_t)number;
    }
    return is_allowed ? SDO_OK : SDO_ABORT_VALUE;
}

static void adopt(struct pdo_table *table, struct pdo *pdo, const struct pdo_default *parameters)
{
    pdo->present = *parameters;
    pdo->revision = ++table->revision;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    struct pdo_table *table = self;
    const struct entry *entry = write->entry;
    struct pdo *pdo = &table->pdos[entry->index & NUMBER_MASK];
    struct pdo_default changed = pdo->present;
    const uint32_t code = (is_mapping(entry->index) ? change_mapping : change_communication)(
        table, &changed, entry->sub, (uint32_t)write->value->number, write->writer == WRITER_SDO);
    if (code == SDO_OK) {
        adopt(table, pdo, &changed);
    }
    return code;
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    (void)scope;
    struct pdo_table *table = self;
    for (struct pdo *pdo = table->pdos; pdo < table->pdos + table->count; pdo++) {
        adopt(table, pdo, &pdo->initial);
        pdo->present.cob_id += pdo->initial.adds_node_id ? node_id : 0U;
    }
}

struct dictionary_part pdo_table_part(struct pdo_table *table)
{
    return (struct dictionary_part){.self = table,
                                    .describe = describe,
                                    .read = read_entry,
                                    .write = write_entry,
                                    .reset = reset};
}

struct pdo_table pdo_table_create(const struct dictionary *dictionary, bool transmits,
                                  const struct pdo_default *defaults, size_t count)
{
    assert(count <= PDO_MOST);
    struct pdo *pdos = memory_allocate(count, sizeof *pdos);
    for (size_t i = 0; i < count; i++) {
        pdos[i].initial = defaults[i];
    }
    return (struct pdo_table){dictionary, transmits, pdos, count};
}

void pdo_table_destroy(struct pdo_table *table)
{
    free(table->pdos);
}
