/* Turns an EDS or DCF into what a profile would say. */
#include <ctype.h>
#include <string.h>

#include "gateway/base/text.h"
#include "gateway/config/devices/device_draft.h"
#include "gateway/eds/eds_pdo.h"
#include "gateway/xdinet/broadcast.h"

enum {
    OBJECT_DEVICE_TYPE = 0x1000,
    OBJECT_GUARD_TIME = 0x100C,
    OBJECT_LIFE_TIME_FACTOR = 0x100D,
    OBJECT_STORE = 0x1010,
    OBJECT_RESTORE = 0x1011,
    OBJECT_HEARTBEAT_CONSUMER = 0x1016,
    OBJECT_HEARTBEAT_PRODUCER = 0x1017,
    OBJECT_IDENTITY = 0x1018,
    OBJECT_ERROR_HISTORY = 0x1003,
    OBJECT_FIRST_PDO = 0x1400,
    OBJECT_LAST_PDO = 0x1BFF,

    SUB_TRANSMISSION = 2,
    SUB_INHIBIT_TIME = 3,
    SUB_EVENT_TIMER = 5,

    GENERIC_IO_PROFILE = 401,
    FIRST_DIGITAL_INPUT = 0x6000,
    LAST_DIGITAL_INPUT = 0x61FF,

    NAME_PART_SIZE = 36,
};

/* A DCF's value of an integer entry, or else its default, or else 0. */
static int64_t number_at(const struct eds *eds, uint16_t index, uint8_t sub)
{
    const struct eds_entry *entry = eds_find(eds, index, sub);
    return entry != NULL && entry->flaw == NULL && data_type_is_integer(entry->type) &&
                   eds_entry_value(entry)->is_set
               ? eds_entry_value(entry)->number.integer
               : 0;
}

static bool is_downloaded(const struct eds_entry *entry)
{
    return entry != NULL && entry->value.is_set && eds_entry_is_writable(entry) &&
           !entry->refuses_download;
}

static bool downloads(const struct eds *eds, uint16_t index, uint8_t sub)
{
    return is_downloaded(eds_find(eds, index, sub));
}

/* Files often give one product code in [DeviceInfo] and another in 0x1018. */
static void take_identity(struct device_draft *draft)
{
    const struct eds *eds = draft->eds;
    struct device_identity *identity = &draft->settings->identity;
    const uint32_t vendor = (uint32_t)number_at(eds, OBJECT_IDENTITY, 1);
    const uint32_t product = (uint32_t)number_at(eds, OBJECT_IDENTITY, 2);
    identity->vendor = vendor != 0 ? vendor : eds->device.identity[0];
    identity->products[0] = product != 0 ? product : eds->device.identity[1];
    identity->products[1] = eds->device.identity[1];
}

/* --- Points --- */

/* "Position Actual Value" becomes position_actual_value. */
static void make_name(const char *text, char out[NAME_PART_SIZE])
{
    size_t length = 0;
    for (; *text != '\0' && length + 1 < NAME_PART_SIZE; text++) {
        if (isalnum((unsigned char)*text)) {
            out[length++] = (char)tolower((unsigned char)*text);
        } else if (length > 0 && out[length - 1] != '_') {
            out[length++] = '_';
        }
    }
    out[length > 0 && out[length - 1] == '_' ? length - 1 : length] = '\0';
}

static bool is_free(const struct device_draft *draft, const char *name)
{
    return name[0] != '\0' && strcmp(name, "state") != 0 && draft_find_point(draft, name) == NULL;
}

static const char *name_for(struct device_draft *draft, const struct eds_entry *entry)
{
    char own[NAME_PART_SIZE];
    char parent[NAME_PART_SIZE];
    make_name(entry->name, own);
    make_name(entry->object_name != NULL ? entry->object_name : "", parent);
    if (is_free(draft, own)) {
        return arena_format(draft->scratch, "%s", own);
    }
    const char *both = arena_format(draft->scratch, "%s_%s", parent, own);
    if (parent[0] != '\0' && own[0] != '\0' && strcmp(parent, own) != 0 && is_free(draft, both)) {
        return both;
    }
    return arena_format(draft->scratch, "%s_%04x_%02x", own[0] != '\0' ? own : "object",
                        entry->index, entry->sub);
}

static struct point_draft *point_for(const struct device_draft *draft,
                                     const struct eds_entry *entry)
{
    for (size_t i = 0; i < draft->point_count; i++) {
        if (object_address_equals(draft->points[i].point.object,
                                  (struct object_address){entry->index, entry->sub})) {
            return &draft->points[i];
        }
    }
    return NULL;
}

static void add_point(struct device_draft *draft, const struct eds_entry *entry, bool is_input)
{
    struct arena *arena = draft->loader->reader.arena;
    const struct eds_value *start = eds_entry_value(entry);
    if (point_for(draft, entry) != NULL || data_type_size(entry->type) == 0) {
        return;
    }
    draft_put_point(draft, &(struct point_draft){
                               .point = {.object = {entry->index, entry->sub},
                                         .type = entry->type,
                                         .role = is_input ? ROLE_INPUT : ROLE_OUTPUT,
                                         .is_readable = eds_entry_is_readable(entry),
                                         .safe = start->is_set ? start->number : (union number){0}},
                               .name = name_for(draft, entry),
                               .where = draft->entry->key_where,
                               .label = arena_format(arena, "%s", entry->name),
                               .unit = "",
                               .resolution = DECIMAL_ONE,
                               .is_writable = !is_input,
                               .eds_minimum = entry->low_limit,
                               .eds_maximum = entry->high_limit,
                           });
}

/* --- PDOs --- */

/* What the device's entry says about this PDO, or NULL. */
static const struct setting *own_setting(const struct device_draft *draft, bool is_transmit,
                                         unsigned number)
{
    char key[16];
    text_format(key, sizeof key, "%u", number);
    return setting_find(setting_find(draft->entry, is_transmit ? "tpdos" : "rpdos"), key);
}

static void take_mapping(struct device_draft *draft, const struct eds_pdo *described,
                         struct device_pdo *pdo, struct diagnostics *flaws)
{
    const struct eds *eds = draft->eds;
    pdo->is_on_change = (number_at(eds, OBJECT_DEVICE_TYPE, 0) & UINT16_MAX) == GENERIC_IO_PROFILE;
    for (size_t i = 0; i < described->count; i++) {
        const struct eds_mapped *mapped = &described->mapped[i];
        pdo->shape.entries[pdo->shape.count++] = PDO_MAPS(mapped->index, mapped->sub, mapped->bits);
        pdo->is_on_change = pdo->is_on_change && mapped->index >= FIRST_DIGITAL_INPUT &&
                            mapped->index <= LAST_DIGITAL_INPUT;
        if (mapped->entry != NULL && eds_entry_usable(eds, mapped->entry, flaws)) {
            add_point(draft, mapped->entry, pdo->is_transmit);
        }
    }
}

static void take_communication(const struct eds *eds, const struct eds_pdo *described,
                               struct device_pdo *pdo)
{
    const uint16_t index = described->communication_index;
    pdo->is_dormant = !described->is_enabled;
    pdo->shape.cob_id = described->cob_id <= CAN_MESSAGE_LAST_ID ? (uint16_t)described->cob_id : 0;
    pdo->shape.transmission = described->transmission_type;
    pdo->sets_cob_id = pdo->sets_cob_id || downloads(eds, index, EDS_PDO_SUB_COB_ID);
    pdo->is_cob_id_chosen = downloads(eds, index, EDS_PDO_SUB_COB_ID);
    pdo->sets_transmission = downloads(eds, index, SUB_TRANSMISSION);
    pdo->sets_mapping = pdo->sets_mapping || downloads(eds, described->mapping_index, 0) ||
                        downloads(eds, described->mapping_index, 1);
    if (pdo->is_transmit) {
        pdo->shape.event_timer_ms = described->event_timer_ms;
        pdo->sets_event_timer = downloads(eds, index, SUB_EVENT_TIMER);
        pdo->sets_inhibit_time = downloads(eds, index, SUB_INHIBIT_TIME);
        pdo->shape.inhibit_time_100us = (uint16_t)number_at(eds, index, SUB_INHIBIT_TIME);
    }
}

/* Most devices come with RPDO 1 in XDi-net's range, and many are only used for their inputs. */
static bool gives_way_to_xdinet(const struct device_draft *draft, const struct device_pdo *pdo)
{
    const struct device_settings *settings = draft->settings;
    if (pdo->is_transmit || !xdinet_reserves(pdo->shape.cob_id) ||
        !draft->loader->config->ports[settings->port].xdinet) {
        return false;
    }
    diagnose_warning(draft->loader->reader.diagnostics, draft->entry->key_where,
                     "RPDO %u of %s has COB-ID 0x%03X, which XDi-net reserves on %s, so its "
                     "objects are written by SDO and have no safe state; choose another, as in "
                     "rpdos: {%u: {cob_id: 0x68C}}, or write rpdos: {%u: off}",
                     pdo->number, settings->name, pdo->shape.cob_id, port_name(settings->port),
                     pdo->number, pdo->number);
    return true;
}

static void take_pdo(struct device_draft *draft, bool is_transmit, unsigned number)
{
    const struct setting *own = own_setting(draft, is_transmit, number);
    struct diagnostics flaws = {0};
    struct eds_pdo described;
    const bool is_usable =
        eds_pdo(draft->eds, is_transmit ? EDS_TPDO : EDS_RPDO, number, &described, &flaws);
    const bool is_wanted =
        is_transmit || (draft->settings->is_managed && (described.is_enabled || own != NULL));
    if (is_usable && is_wanted) {
        struct pdo_draft *pdo = draft_pdo(draft, is_transmit, number);
        take_communication(draft->eds, &described, &pdo->pdo);
        take_mapping(draft, &described, &pdo->pdo, &flaws);
        pdo->is_off = own == NULL && described.count > 0 && gives_way_to_xdinet(draft, &pdo->pdo);
    }
    if (is_wanted && described.is_enabled && own == NULL) {
        diagnostics_move(draft->loader->reader.diagnostics, &flaws);
    }
    diagnostics_free(&flaws);
}

/* --- A DCF's values --- */

/* The PDOs and error control have an order of their own, and a command is not a value. */
static bool is_plain_value(const struct device_draft *draft, const struct eds_entry *entry)
{
    const struct point_draft *point = point_for(draft, entry);
    if (entry->index >= OBJECT_FIRST_PDO && entry->index <= OBJECT_LAST_PDO) {
        return (entry->index & EDS_PDO_MAPPING_OFFSET) == 0 && entry->sub == EDS_PDO_SUB_COB_ID &&
               !cob_parameter_is_valid((uint32_t)entry->value.number.integer);
    }
    switch (entry->index) {
    case OBJECT_ERROR_HISTORY:
    case OBJECT_GUARD_TIME:
    case OBJECT_LIFE_TIME_FACTOR:
    case OBJECT_STORE:
    case OBJECT_RESTORE:
    case OBJECT_HEARTBEAT_PRODUCER:
        return false;
    case OBJECT_HEARTBEAT_CONSUMER:
        return entry->sub > 0 && entry->value.number.integer != 0;
    default:
        return point == NULL || point->point.role != ROLE_OUTPUT;
    }
}

static void add_download(struct device_draft *draft, const struct eds_entry *entry)
{
    struct setup_write write = {
        .object = {entry->index, entry->sub}, .type = entry->type, .number = entry->value.number};
    if (data_type_size(entry->type) == 0) {
        write.size = entry->value.size;
        write.data = memcpy(arena_allocate(draft->loader->reader.arena, write.size + 1, 1),
                            entry->value.data, write.size);
    }
    draft_put_write(draft, write, 0);
}

static void take_values(struct device_draft *draft)
{
    const struct eds *eds = draft->eds;
    struct device_settings *settings = draft->settings;
    for (size_t i = 0; i < eds->count && settings->is_managed; i++) {
        const struct eds_entry *entry = &eds->entries[i];
        if (is_downloaded(entry) && is_plain_value(draft, entry) &&
            eds_entry_usable(eds, entry, draft->loader->reader.diagnostics)) {
            add_download(draft, entry);
            settings->quirks |= QUIRK_PRE_OPERATIONAL_SETUP;
        }
    }
    if (downloads(eds, OBJECT_HEARTBEAT_PRODUCER, 0)) {
        settings->heartbeat_ms = (uint16_t)number_at(eds, OBJECT_HEARTBEAT_PRODUCER, 0);
    }
    const int64_t factor = number_at(eds, OBJECT_LIFE_TIME_FACTOR, 0);
    if (settings->heartbeat_ms == 0 && downloads(eds, OBJECT_GUARD_TIME, 0) &&
        factor >= LEAST_LIFE_TIME_FACTOR) {
        settings->guard_time_ms = (uint16_t)number_at(eds, OBJECT_GUARD_TIME, 0);
        settings->life_time_factor = (uint8_t)factor;
    }
}

void read_device_eds(struct device_draft *draft)
{
    take_identity(draft);
    for (unsigned number = 1; number <= EDS_MAX_PDOS; number++) {
        take_pdo(draft, true, number);
    }
    const size_t tpdo_count = draft->pdo_count;
    for (unsigned number = 1; number <= EDS_MAX_PDOS; number++) {
        take_pdo(draft, false, number);
    }
    if (draft->pdo_count > tpdo_count &&
        eds_find(draft->eds, OBJECT_HEARTBEAT_CONSUMER, 1) != NULL) {
        draft->settings->quirks |= QUIRK_WATCHES_GATEWAY;
    }
    take_values(draft);
}
