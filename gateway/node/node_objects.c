#include "gateway/node/node_objects.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/xdinet/broadcast.h"

enum { STATUS_INDEX = 0x1002, SDO_SERVER_INDEX = 0x1200, STATUS_ACTIVE_LINE_SHIFT = 16 };

static const struct entry rows[] = {
    {STATUS_INDEX, 0, TYPE_U32, ENTRY_READ | ENTRY_STATUS, "Manufacturer status register"},
    {SDO_SERVER_INDEX, 0, TYPE_U8, ENTRY_CONSTANT, "SDO server parameter", 2},
    {SDO_SERVER_INDEX, 1, TYPE_U32, ENTRY_READ | ENTRY_PLUS_NODE_ID, "COB-ID client to server",
     COB_SDO_REQUEST},
    {SDO_SERVER_INDEX, 2, TYPE_U32, ENTRY_READ | ENTRY_PLUS_NODE_ID, "COB-ID server to client",
     COB_SDO_RESPONSE},
};

static void prepare_pdos(struct node_objects *objects)
{
    for (unsigned number = 1; number <= OWN_NODE_PDOS; number++) {
        objects->rpdos[number - 1] = (struct pdo_default){.cob_id = cob_rpdo(number, 0),
                                                          .adds_node_id = true,
                                                          .type = PDO_TYPE_MANUFACTURER_EVENT,
                                                          .mapped_count = PDO_MAPPING_DAM};
        objects->tpdos[number - 1] =
            (struct pdo_default){.cob_id = COB_PARAMETER_INVALID | cob_tpdo(number, 0),
                                 .adds_node_id = true,
                                 .type = PDO_TYPE_MANUFACTURER_EVENT};
    }
    if (bus_xdinet_ports(objects->bus) != 0) {
        objects->rpdos[0] = (struct pdo_default){.cob_id = XDINET_SERVICE_COB_ID,
                                                 .type = PDO_TYPE_MANUFACTURER_EVENT,
                                                 .mapped_count = PDO_MAPPING_SAM,
                                                 .has_fixed_communication = true,
                                                 .has_fixed_mapping = true};
    }
}

struct slave_setup node_objects_prepare(struct node_objects *objects,
                                        const struct service_context *context,
                                        const struct node_settings *settings)
{
    objects->bus = context->bus;
    objects->directory.image = context->image;
    objects->redundancy.initial = settings->redundancy.parameters;
    prepare_pdos(objects);
    struct slave_setup setup = {
        .node_id = settings->id,
        .name = settings->name,
        .software_version = XDIGATE_VERSION,
        .self_start_ms = settings->self_start_ms,
        .self_start_index = SELF_START_INDEX,
        .heartbeat.producer_ms = (uint16_t)(settings->heartbeat / MILLISECONDS(1)),
        .sync = settings->sync,
        .lss = {.bit_timings = LSS_ALL_BIT_TIMINGS, .last_node_id = OWN_NODE_LAST_ID},
        .rpdos = objects->rpdos,
        .rpdo_count = OWN_NODE_PDOS,
        .tpdos = objects->tpdos,
        .tpdo_count = OWN_NODE_PDOS,
    };
    memcpy(setup.identity, settings->identity, sizeof setup.identity);
    memcpy(setup.heartbeat.consumers, settings->heartbeat_consumers,
           sizeof setup.heartbeat.consumers);
    return setup;
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    (void)now;
    const struct bus *bus = ((const struct node_objects *)self)->bus;
    if (entry->index == SDO_SERVER_INDEX) {
        out->number = entry->number + bus->node_id;
    } else {
        const uint32_t active = bus->redundant ? bus->active + 1U : 0U;
        out->number = bus->lines[PORT_CAN1].nmt_state |
                      (uint32_t)bus->lines[PORT_CAN2].nmt_state << 8 |
                      active << STATUS_ACTIVE_LINE_SHIFT;
    }
    return SDO_OK;
}

bool node_cob_id_is_xdinets(uint32_t id)
{
    const bool is_pdo = id >= COB_TPDO1 && id < COB_SDO_RESPONSE;
    return xdinet_reserves(id) || (is_pdo && cob_node(id) == XDINET_SERVICE_NODE);
}

static uint32_t keep_off_xdinet(void *self, const struct entry_write *write)
{
    const struct node_objects *objects = self;
    const struct entry *entry = write->entry;
    const bool is_sync = entry->index == SYNC_COB_ID_INDEX;
    if (!(is_sync || entry->index == EMCY_COB_ID_INDEX || pdo_entry_is_cob_id(entry)) ||
        write->value == NULL || bus_xdinet_ports(objects->bus) == 0) {
        return SDO_OK;
    }
    const uint32_t parameter = (uint32_t)write->value->number;
    const bool will_be_in_use = is_sync || cob_parameter_is_valid(parameter);
    return will_be_in_use && node_cob_id_is_xdinets(cob_parameter_id(parameter)) ? SDO_ABORT_VALUE
                                                                                 : SDO_OK;
}

void node_objects_add(struct node_objects *objects, struct dictionary *dictionary)
{
    dictionary_add(dictionary,
                   (struct dictionary_part){objects, rows, COUNT_OF(rows), .read = read_entry,
                                            .permit = keep_off_xdinet});
    dictionary_add(dictionary, redundancy_object_part(&objects->redundancy));
    dictionary_add(dictionary, lock_guard_part(&objects->lock));
    dictionary_add(dictionary, directory_view_part(&objects->directory));
}
