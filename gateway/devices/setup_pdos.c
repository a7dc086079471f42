/* Learns each PDO from the device, and changes only what does not serve. Whatever the device ends
 * up with is what gets decoded. */
#include "gateway/canopen/cob_id.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/devices/setup.h"

enum {
    OBJECT_RPDO_COMMUNICATION = 0x1400,
    OBJECT_TPDO_COMMUNICATION = 0x1800,
    MAPPING_OFFSET = 0x200,

    SUB_COUNT = 0,
    SUB_COB_ID = 1,
    SUB_TRANSMISSION = 2,
    SUB_INHIBIT_TIME = 3,
    SUB_EVENT_TIMER = 5,

    DEFAULT_EVENT_TIMER_MS = 500,
};

#define COB_ID_EXTENDED UINT32_C(0x20000000)

enum pdo_attempt { AS_FOUND, AFTER_CHANGE, AFTER_RESTORE };

static void read_parameters(struct device *device, monotime_t now);

static struct link *present_link(const struct device *device)
{
    return &device->links[device->setup.cursor];
}

static uint16_t communication_index(const struct link *link)
{
    return (uint16_t)(link->wanted->number - 1 +
                      (link->wanted->is_transmit ? OBJECT_TPDO_COMMUNICATION
                                                 : OBJECT_RPDO_COMMUNICATION));
}

static uint16_t mapping_index_of(const struct link *link)
{
    return (uint16_t)(communication_index(link) + MAPPING_OFFSET);
}

static const char *kind_of(const struct link *link)
{
    return link->wanted->is_transmit ? "TPDO" : "RPDO";
}

static void begin_link(struct device *device, monotime_t now)
{
    for (; device->setup.cursor < device->settings->pdo_count; device->setup.cursor++) {
        struct link *link = present_link(device);
        link->shape = link->wanted->shape;
        if (!link->wanted->is_transmit && !device_is_managed(device)) {
            link->shape.cob_id = 0;
        } else if (!link->wanted->is_fixed) {
            device->setup.pdo_attempt = AS_FOUND;
            read_parameters(device, now);
            return;
        }
    }
    life_cycle_run(device, now);
}

static bool cob_id_serves(const struct link *link)
{
    return link->wanted->sets_cob_id ? link->shape.cob_id == link->wanted->shape.cob_id
                                     : link->shape.cob_id != 0;
}

static bool mapping_serves(const struct link *link)
{
    return link->wanted->sets_mapping ? pdo_shape_maps_alike(&link->shape, &link->wanted->shape)
                                      : pdo_shape_covers(&link->shape, &link->wanted->shape);
}

static void end_link(struct device *device, monotime_t now)
{
    struct link *link = present_link(device);
    const struct device_pdo *wanted = link->wanted;
    if (!wanted->is_transmit && !cob_id_serves(link)) {
        /* Only the configured COB-ID is known to have no other sender. */
        link->shape.cob_id = 0;
    }
    if (link->shape.cob_id == 0 && !wanted->is_dormant) {
        device_warn(device, "does not have %s %u on COB-ID 0x%03X, so %s", kind_of(link),
                    wanted->number, wanted->shape.cob_id,
                    wanted->is_transmit ? "its values are read by SDO"
                                        : "its outputs cannot be written");
    } else if (!mapping_serves(link) && !wanted->is_dormant) {
        device_warn(device, "keeps another mapping for %s %u, which is used as it is",
                    kind_of(link), wanted->number);
    }
    device->setup.cursor++;
    begin_link(device, now);
}

/* --- Changes --- */

static void add_timing(struct device *device, const struct link *link)
{
    const struct device_pdo *wanted = link->wanted;
    struct pdo_shape next = link->shape;
    if (wanted->sets_transmission && next.transmission != wanted->shape.transmission) {
        next.transmission = wanted->shape.transmission;
        setup_write(device, communication_index(link), SUB_TRANSMISSION, TYPE_U8,
                    next.transmission);
    }
    /* Without a timer there is no telling a steady value from a PDO that has stopped. */
    if (wanted->sets_event_timer) {
        next.event_timer_ms = wanted->shape.event_timer_ms;
    } else if (pdo_shape_is_event_driven(&next) && next.event_timer_ms == 0) {
        next.event_timer_ms = DEFAULT_EVENT_TIMER_MS;
    }
    if (wanted->is_transmit && next.event_timer_ms != link->shape.event_timer_ms) {
        setup_write(device, communication_index(link), SUB_EVENT_TIMER, TYPE_U16,
                    next.event_timer_ms);
    }
}

static void take_timing(const struct device *device, struct link *link)
{
    struct pdo_shape *shape = &link->shape;
    const uint16_t index = communication_index(link);
    shape->transmission =
        (uint8_t)setup_number(device, index, SUB_TRANSMISSION, shape->transmission);
    shape->event_timer_ms =
        (uint16_t)setup_number(device, index, SUB_EVENT_TIMER, shape->event_timer_ms);
}

static void check_timing(struct device *device, monotime_t now)
{
    take_timing(device, present_link(device));
    end_link(device, now);
}

static void add_mapping(struct device *device, const struct link *link,
                        const struct pdo_shape *mapping)
{
    const uint16_t index = mapping_index_of(link);
    setup_write(device, index, SUB_COUNT, TYPE_U8, 0);
    for (size_t i = 0; i < mapping->count; i++) {
        setup_write(device, index, (uint8_t)(i + 1), TYPE_U32, mapping->entries[i]);
    }
    setup_write(device, index, SUB_COUNT, TYPE_U8, (int64_t)mapping->count);
}

/* CiA 301 allows these changes only while the PDO is switched off. */
static void rewrite(struct device *device, monotime_t now)
{
    struct device_setup *setup = &device->setup;
    const struct link *link = present_link(device);
    const struct device_pdo *wanted = link->wanted;
    const uint16_t index = communication_index(link);
    if ((setup->pdo_cob_id_entry & COB_PARAMETER_INVALID) == 0) {
        setup_write(device, index, SUB_COB_ID, TYPE_U32,
                    setup->pdo_cob_id_entry | COB_PARAMETER_INVALID);
    }
    if (!mapping_serves(link)) {
        add_mapping(device, link,
                    setup->pdo_attempt == AS_FOUND ? &wanted->shape : &setup->pdo_as_found);
    }
    if (wanted->sets_inhibit_time) {
        setup_write(device, index, SUB_INHIBIT_TIME, TYPE_U16, wanted->shape.inhibit_time_100us);
    }
    add_timing(device, link);
    setup_write(device, index, SUB_COB_ID, TYPE_U32,
                (setup->pdo_cob_id_entry & COB_PARAMETER_NO_REMOTE) |
                    (cob_id_serves(link) ? link->shape.cob_id : wanted->shape.cob_id));
    setup->pdo_attempt++;
    setup_transfer(device, read_parameters, now);
}

/* PDOs past the fourth borrow the identifiers of other nodes. The configuration's check has seen
 * to the configured ones. */
static bool takes_strangers_cob_id(const struct device *device, const struct link *link)
{
    const struct device_settings *settings = device->settings;
    const uint16_t cob_id = link->wanted->shape.cob_id;
    const uint8_t owner = cob_node(cob_id);
    return cob_id < COB_SDO_RESPONSE && owner != 0 && owner != settings->node &&
           device->fleet->by_node[settings->port][owner] == NULL &&
           !link->wanted->is_cob_id_chosen &&
           node_table_state(device->fleet->nodes, settings->port, owner) > NODE_MISSING;
}

static void judge_as_found(struct device *device, monotime_t now)
{
    const struct link *link = present_link(device);
    const struct device_pdo *wanted = link->wanted;
    if (!cob_id_serves(link) && takes_strangers_cob_id(device, link)) {
        device_warn(device, "would need COB-ID 0x%03X of node %u for %s %u; give it another",
                    wanted->shape.cob_id, cob_node(wanted->shape.cob_id), kind_of(link),
                    wanted->number);
        end_link(device, now);
    } else if (!cob_id_serves(link) || !mapping_serves(link) ||
               link->shape.inhibit_time_100us != wanted->shape.inhibit_time_100us) {
        device->setup.pdo_as_found = link->shape;
        setup_hold(device, rewrite, now);
    } else {
        add_timing(device, link);
        setup_transfer(device, check_timing, now);
    }
}

static void judge(struct device *device, monotime_t now)
{
    const struct link *link = present_link(device);
    const struct device_setup *setup = &device->setup;
    if (setup->pdo_attempt == AS_FOUND && device_is_managed(device) && !link->wanted->is_dormant) {
        judge_as_found(device, now);
    } else if (setup->pdo_attempt == AFTER_CHANGE && !mapping_serves(link) &&
               !pdo_shape_maps_alike(&link->shape, &setup->pdo_as_found)) {
        /* It took only a part of the new mapping. */
        rewrite(device, now);
    } else {
        end_link(device, now);
    }
}

/* --- Reading --- */

/* The count is not trusted: a WIKA says 4, and has one entry. */
static void take_mapping(struct device *device, monotime_t now)
{
    struct link *link = present_link(device);
    const size_t asked = device->setup.step_count;
    struct pdo_shape found = link->shape;
    for (found.count = 0; found.count < asked; found.count++) {
        const int64_t entry =
            setup_number(device, mapping_index_of(link), (uint8_t)(found.count + 1), -1);
        if (entry < 0) {
            break;
        }
        found.entries[found.count] = (uint32_t)entry;
    }
    const bool is_unreadable = asked > 0 && found.count == 0;
    while (found.count > 0 && mapping_bits(found.entries[found.count - 1]) == 0) {
        found.count--;
    }
    if (!is_unreadable) {
        link->shape = found;
    }
    judge(device, now);
}

static void take_parameters(struct device *device, monotime_t now)
{
    struct link *link = present_link(device);
    struct pdo_shape *shape = &link->shape;
    const uint16_t index = communication_index(link);
    const uint32_t assumed = shape->cob_id | (link->wanted->is_dormant ? COB_PARAMETER_INVALID : 0);
    const uint32_t entry = (uint32_t)setup_number(device, index, SUB_COB_ID, assumed);
    device->setup.pdo_cob_id_entry = entry;
    shape->cob_id = (entry & (COB_PARAMETER_INVALID | COB_ID_EXTENDED)) == 0
                        ? (uint16_t)(entry & CAN_MESSAGE_LAST_ID)
                        : 0;
    shape->inhibit_time_100us =
        (uint16_t)setup_number(device, index, SUB_INHIBIT_TIME, shape->inhibit_time_100us);
    shape->event_timer_ms = 0;
    take_timing(device, link);

    const int64_t count = setup_number(device, mapping_index_of(link), SUB_COUNT, -1);
    if (count < 0 || (shape->cob_id == 0 && link->wanted->is_dormant)) {
        judge(device, now);
        return;
    }
    /* A larger count marks an MPDO, which maps nothing. */
    for (int64_t sub = 1; sub <= count && count <= PDO_SHAPE_MAX_ENTRIES; sub++) {
        setup_read(device, mapping_index_of(link), (uint8_t)sub, TYPE_U32);
    }
    setup_transfer(device, take_mapping, now);
}

static void read_parameters(struct device *device, monotime_t now)
{
    const struct link *link = present_link(device);
    const uint16_t index = communication_index(link);
    setup_read(device, index, SUB_COB_ID, TYPE_U32);
    setup_read(device, index, SUB_TRANSMISSION, TYPE_U8);
    if (link->wanted->sets_inhibit_time) {
        setup_read(device, index, SUB_INHIBIT_TIME, TYPE_U16);
    }
    if (link->wanted->is_transmit) {
        setup_read(device, index, SUB_EVENT_TIMER, TYPE_U16);
    }
    setup_read(device, mapping_index_of(link), SUB_COUNT, TYPE_U8);
    setup_transfer(device, take_parameters, now);
}

void setup_pdos(struct device *device, monotime_t now)
{
    device->setup.cursor = 0;
    begin_link(device, now);
}
