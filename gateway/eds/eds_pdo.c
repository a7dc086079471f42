#include "gateway/eds/eds_pdo.h"

#include "gateway/base/bytes.h"

#define COB_ID_EXTENDED UINT32_C(0x20000000)
#define COB_ID_BITS UINT32_C(0x1FFFFFFF)

enum {
    FIRST_RPDO_INDEX = 0x1400,
    FIRST_TPDO_INDEX = 0x1800,
    FIRST_TPDO_COB_ID = 0x180,
    FIRST_RPDO_COB_ID = 0x200,
    COB_ID_STRIDE = 0x100,
    LAST_COB_ID = 0x7FF,
    PREDEFINED_PDOS = 4,
    SUB_TRANSMISSION_TYPE = 2,
    SUB_EVENT_TIMER = 5,
    TRANSMISSION_ON_EVENT = 255,
    FIRST_MPDO_COUNT = 0xFE,
    LAST_DUMMY_INDEX = 0x1F, /* mapping a data type only skips bits */
    PDO_BITS = 64,
};

struct lookup {
    const struct eds *eds;
    struct diagnostics *diagnostics;
    bool has_failed;
};

uint16_t eds_pdo_index(enum eds_direction direction, unsigned number)
{
    return (uint16_t)((direction == EDS_TPDO ? FIRST_TPDO_INDEX : FIRST_RPDO_INDEX) + number - 1);
}

uint32_t eds_pdo_predefined_cob_id(enum eds_direction direction, unsigned number, uint8_t node)
{
    const uint32_t first = direction == EDS_TPDO ? FIRST_TPDO_COB_ID : FIRST_RPDO_COB_ID;
    return number <= PREDEFINED_PDOS ? first + (number - 1) * COB_ID_STRIDE + node : 0;
}

static int64_t number_at(struct lookup *lookup, uint16_t index, uint8_t sub, int64_t fallback)
{
    const struct eds_entry *entry = eds_find(lookup->eds, index, sub);
    if (entry == NULL) {
        return fallback;
    }
    if (!eds_entry_usable(lookup->eds, entry, lookup->diagnostics)) {
        lookup->has_failed = true;
    }
    const struct eds_value *value = eds_entry_value(entry);
    if (!value->is_set || !data_type_is_integer(entry->type)) {
        return fallback;
    }
    /* These parameters are bit patterns, also where a file gives them a signed type. */
    uint8_t bytes[sizeof(uint64_t)] = {0};
    number_encode(entry->type, value->number, bytes);
    return bytes_get_u32(bytes);
}

static void read_communication(struct lookup *lookup, enum eds_direction direction, unsigned number,
                               struct eds_pdo *pdo)
{
    const uint16_t index = pdo->communication_index;
    const uint32_t setting = (uint32_t)number_at(lookup, index, EDS_PDO_SUB_COB_ID, 0);
    pdo->cob_id = setting & COB_ID_BITS;
    /* A file that cannot know the node ID often gives nothing, or the base without $NODEID. */
    if (setting == 0 || pdo->cob_id == eds_pdo_predefined_cob_id(direction, number, 0)) {
        pdo->cob_id = eds_pdo_predefined_cob_id(direction, number, lookup->eds->node);
    }
    pdo->is_enabled = (setting & (EDS_COB_ID_NOT_VALID | COB_ID_EXTENDED)) == 0 &&
                      pdo->cob_id != 0 && pdo->cob_id <= LAST_COB_ID;
    pdo->transmission_type =
        (uint8_t)number_at(lookup, index, SUB_TRANSMISSION_TYPE, TRANSMISSION_ON_EVENT);
    pdo->event_timer_ms = (uint16_t)number_at(lookup, index, SUB_EVENT_TIMER, 0);
}

static void refuse_mapping(struct lookup *lookup, uint16_t index, uint8_t sub, const char *cause)
{
    const struct location where = {lookup->eds->path, eds_find(lookup->eds, index, sub)->line, 1};
    diagnose_error(lookup->diagnostics, where, "the mapping at 0x%04X-%02X %s", index, sub, cause);
    lookup->has_failed = true;
}

/* Many files count all the slots of a mapping, and leave the unused ones zero or empty. */
static void read_mapping(struct lookup *lookup, struct eds_pdo *pdo)
{
    const uint16_t index = pdo->mapping_index;
    const int64_t count = number_at(lookup, index, 0, EDS_MAX_MAPPED);
    unsigned next_bit = 0;
    bool has_gap = false;
    for (uint8_t sub = 1; sub <= count && count < FIRST_MPDO_COUNT && !lookup->has_failed; sub++) {
        const int64_t setting = number_at(lookup, index, sub, -1);
        has_gap = has_gap || setting < 0;
        if (setting <= 0) {
            continue;
        }
        struct eds_mapped mapped = {.index = (uint16_t)(setting >> 16),
                                    .sub = (uint8_t)(setting >> 8),
                                    .first_bit = (uint8_t)next_bit,
                                    .bits = (uint8_t)setting};
        next_bit += mapped.bits;
        if (has_gap) {
            refuse_mapping(lookup, index, sub,
                           "follows one that has no value, so its place is unknown; give that one");
        } else if (mapped.bits == 0) {
            refuse_mapping(lookup, index, sub,
                           "has no length; end it with the number of bits, as in 0x60040020");
        } else if (next_bit > PDO_BITS) {
            refuse_mapping(lookup, index, sub,
                           "ends past the 64 bits of a PDO; correct the lengths, or the count in "
                           "sub-index 0");
        } else {
            mapped.entry = mapped.index > LAST_DUMMY_INDEX
                               ? eds_find(lookup->eds, mapped.index, mapped.sub)
                               : NULL;
            pdo->mapped[pdo->count++] = mapped;
        }
    }
}

static bool is_writable(const struct eds *eds, uint16_t index, uint8_t sub)
{
    const struct eds_entry *entry = eds_find(eds, index, sub);
    return entry != NULL && eds_entry_is_writable(entry);
}

static bool is_described(const struct eds *eds, uint16_t index)
{
    return eds_find(eds, index, 0) != NULL || eds_find(eds, index, 1) != NULL;
}

bool eds_pdo(const struct eds *eds, enum eds_direction direction, unsigned number,
             struct eds_pdo *out, struct diagnostics *diagnostics)
{
    const uint16_t index = eds_pdo_index(direction, number);
    *out = (struct eds_pdo){.communication_index = index,
                            .mapping_index = (uint16_t)(index + EDS_PDO_MAPPING_OFFSET)};
    if (!is_described(eds, index) && !is_described(eds, out->mapping_index)) {
        return false;
    }
    struct lookup lookup = {eds, diagnostics, false};
    read_communication(&lookup, direction, number, out);
    read_mapping(&lookup, out);
    out->mapping_is_writable =
        is_writable(eds, out->mapping_index, 0) && is_writable(eds, out->mapping_index, 1);
    return !lookup.has_failed;
}
