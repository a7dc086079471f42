/* The `tpdos` and `rpdos` of a profile or of a device's entry. */
#include <stdlib.h>
#include <string.h>

#include "gateway/base/text.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/config/devices/device_draft.h"
#include "gateway/eds/eds_pdo.h"

enum { INHIBIT_STEP_US = 100, FIRST_RAW_ENTRY = 0x00010000 };

static void read_timing(struct reader *reader, const struct setting *entry, struct device_pdo *pdo)
{
    const struct setting *transmission = setting_find(entry, "transmission");
    const struct setting *timer = setting_find(entry, "event_timer");
    const struct setting *inhibit = setting_find(entry, "inhibit_time");
    if (transmission != NULL) {
        pdo->sets_transmission = true;
        pdo->shape.transmission = (uint8_t)read_integer(reader, transmission, 0, UINT8_MAX, 0);
    }
    if (timer != NULL) {
        pdo->sets_event_timer = true;
        pdo->shape.event_timer_ms =
            (uint16_t)(read_duration(reader, timer, 0, MILLISECONDS(UINT16_MAX), 0) /
                       MILLISECONDS(1));
    }
    if (inhibit != NULL) {
        pdo->sets_inhibit_time = true;
        pdo->shape.inhibit_time_100us =
            (uint16_t)(read_duration(reader, inhibit, 0, UINT16_MAX * INHIBIT_STEP_US, 0) /
                       INHIBIT_STEP_US);
    }
}

static void read_pdo(struct device_draft *device, const struct setting *entry, bool is_own,
                     struct pdo_draft *draft)
{
    struct reader *reader = &device->loader->reader;
    struct device_pdo *pdo = &draft->pdo;
    const struct setting *cob_id = setting_find(entry, "cob_id");
    const struct setting *base = setting_find(entry, "cob_id_base");
    const struct setting *map = setting_find(entry, "map");
    pdo->is_dormant = false;
    draft->where = is_own ? entry->key_where : draft->where;
    draft->is_off = entry->kind == SETTING_SCALAR && !read_bool(reader, entry, true);
    if (entry->kind == SETTING_SCALAR ||
        !read_map(reader, entry,
                  pdo->is_transmit
                      ? WORDS("cob_id", "cob_id_base", "map", "transmission", "fixed",
                              "event_timer", "inhibit_time", "on_change")
                      : WORDS("cob_id", "cob_id_base", "map", "transmission", "fixed"))) {
        return;
    }
    if (cob_id != NULL || base != NULL) {
        pdo->shape.cob_id = (uint16_t)(read_integer(reader, cob_id != NULL ? cob_id : base, 0,
                                                    CAN_MESSAGE_LAST_ID, COB_TPDO1 + 1) +
                                       (cob_id != NULL ? 0 : device->settings->node));
        pdo->is_cob_id_chosen = is_own;
        pdo->sets_cob_id = pdo->sets_cob_id || is_own;
    }
    if (map != NULL) {
        draft->map = map;
        pdo->sets_mapping = pdo->sets_mapping || is_own;
    }
    read_timing(reader, entry, pdo);
    pdo->is_fixed = read_bool(reader, setting_find(entry, "fixed"), pdo->is_fixed);
    pdo->is_on_change = read_bool(reader, setting_find(entry, "on_change"), pdo->is_on_change);
}

void read_device_pdos(struct device_draft *draft, const struct setting *section, bool is_transmit)
{
    struct reader *reader = &draft->loader->reader;
    const bool is_own = section == setting_find(draft->entry, is_transmit ? "tpdos" : "rpdos");
    const size_t count = read_map(reader, section, NULL) ? section->count : 0;
    for (size_t i = 0; i < count; i++) {
        const struct setting *entry = &section->items[i];
        int64_t number = 0;
        if (!text_to_integer(entry->key, &number) || number < 1 || number > EDS_MAX_PDOS) {
            diagnose_error(
                reader->diagnostics, entry->key_where,
                "'%s' is not a PDO's number; use 1 to %d, as in %s: {1: {cob_id: 0x68C}}",
                entry->key, EDS_MAX_PDOS, section->key);
        } else {
            read_pdo(draft, entry, is_own, draft_pdo(draft, is_transmit, (unsigned)number));
        }
    }
}

/* --- Mappings --- */

static bool add_entry(struct reader *reader, const struct setting *item, struct pdo_shape *shape,
                      uint32_t entry)
{
    if (mapping_bits(entry) == 0) {
        reader_error(reader, item, "%s has no fixed length, so a PDO cannot carry it; remove it",
                     item->text);
        return false;
    }
    if (pdo_shape_bits(shape) + mapping_bits(entry) > PDO_SHAPE_MAX_BITS) {
        reader_error(reader, item, "%s ends past the 8 bytes of a PDO; move it to another",
                     item->text);
        return false;
    }
    shape->entries[shape->count++] = entry;
    return true;
}

static bool add_point(struct reader *reader, const struct setting *item, struct pdo_shape *shape,
                      const struct device_point *point)
{
    const struct object_address object = point->object;
    const size_t bits = point->type == TYPE_BOOL ? 1 : 8 * data_type_size(point->type);
    return pdo_shape_maps(shape, object.index, object.sub) ||
           add_entry(reader, item, shape, PDO_MAPS(object.index, object.sub, (uint32_t)bits));
}

/* di/1..64 stands for those of these channels that are configured. False for any other text. */
static bool add_range(struct device_draft *draft, const struct setting *item,
                      struct pdo_shape *shape)
{
    const char *slash = strrchr(item->text, '/');
    char *rest = NULL;
    const unsigned long first = slash != NULL ? strtoul(slash + 1, &rest, 10) : 0;
    int64_t last = 0;
    if (first == 0 || strncmp(rest, "..", 2) != 0 || !text_to_integer(rest + 2, &last) ||
        last < 1 || last > DEVICE_MAX_CHANNELS) {
        return false;
    }
    for (unsigned long channel = first; channel <= (unsigned long)last; channel++) {
        char name[POINT_NAME_SIZE];
        text_format(name, sizeof name, "%.*s/%lu", (int)(slash - item->text), item->text, channel);
        const struct point_draft *point = draft_find_point(draft, name);
        if (point == NULL || !add_point(&draft->loader->reader, item, shape, &point->point)) {
            break;
        }
    }
    return true;
}

static void look_up_mapping(struct device_draft *draft, struct pdo_draft *pdo)
{
    struct reader *reader = &draft->loader->reader;
    struct pdo_shape *shape = &pdo->pdo.shape;
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, pdo->map, &items);
    shape->count = 0;
    for (size_t i = 0; i < count; i++) {
        const struct point_draft *point = draft_find_point(draft, items[i].text);
        int64_t entry = 0;
        if (point != NULL && point->point.object.index != 0) {
            (void)add_point(reader, &items[i], shape, &point->point);
        } else if (text_to_integer(items[i].text, &entry) && entry >= FIRST_RAW_ENTRY &&
                   entry <= UINT32_MAX) {
            (void)add_entry(reader, &items[i], shape, (uint32_t)entry);
        } else if (!add_range(draft, &items[i], shape)) {
            reader_error(reader, &items[i],
                         "%s has no point '%s' to map; give a point's name, channels such as "
                         "di/1..64, or a mapping entry such as 0x00050008",
                         draft->settings->name, items[i].text);
        }
    }
}

static bool is_mapped(const struct device_draft *draft, const struct device_point *point,
                      bool is_transmit, bool counting_dormant)
{
    for (size_t i = 0; i < draft->pdo_count; i++) {
        const struct device_pdo *pdo = &draft->pdos[i].pdo;
        if (pdo->is_transmit == is_transmit && (counting_dormant || !pdo->is_dormant) &&
            pdo_shape_maps(&pdo->shape, point->object.index, point->object.sub)) {
            return true;
        }
    }
    return false;
}

static void give_role(struct device_draft *draft, struct point_draft *point_draft)
{
    struct device_point *point = &point_draft->point;
    if (point->role == ROLE_ACTION || point->role == ROLE_RESET || point->mpdo_cob_id != 0) {
        return;
    }
    const bool is_in_rpdo = is_mapped(draft, point, false, false);
    if (is_in_rpdo && point->poll == 0 && (point_draft->is_writable || !point->is_bit)) {
        point->role = ROLE_OUTPUT;
        point_draft->is_writable = true;
    } else if (point->role == ROLE_OUTPUT && draft->eds != NULL) {
        point->role = ROLE_PARAMETER;
    } else if (point->role == ROLE_OUTPUT) {
        diagnose_error(draft->loader->reader.diagnostics, draft->entry->key_where,
                       "no RPDO of %s carries the output %s; map it, as in rpdos: {17: {cob_id: "
                       "0x690, map: [%s]}}",
                       draft->settings->name, point_draft->name, point_draft->name);
    } else if (is_mapped(draft, point, true, true) &&
               !(point->poll != 0 && point_draft->is_writable)) {
        point->role = ROLE_INPUT;
        point->is_dormant = !is_mapped(draft, point, true, false);
        point_draft->is_writable = false;
    }
    /* The RPDOs of a device that has another master are that master's to send. */
    if (point->role == ROLE_OUTPUT && !draft->settings->is_managed) {
        point->role = ROLE_INPUT;
        point_draft->is_writable = false;
    }
}

static void keep_pdos(struct device_draft *draft, bool with_rpdos)
{
    size_t kept = 0;
    for (size_t i = 0; i < draft->pdo_count; i++) {
        const struct pdo_draft *pdo = &draft->pdos[i];
        if (!pdo->is_off && pdo->pdo.shape.count > 0 && (with_rpdos || pdo->pdo.is_transmit)) {
            draft->pdos[kept++] = *pdo;
        }
    }
    draft->pdo_count = kept;
}

void settle_device_pdos(struct device_draft *draft)
{
    for (size_t i = 0; i < draft->pdo_count; i++) {
        if (draft->pdos[i].map != NULL) {
            look_up_mapping(draft, &draft->pdos[i]);
        }
    }
    keep_pdos(draft, true);
    for (size_t i = 0; i < draft->point_count; i++) {
        give_role(draft, &draft->points[i]);
    }
    keep_pdos(draft, draft->settings->is_managed);
}
