/* An XL indicator with dual CANopen: pointer and dimmer come by DAM-MPDO on its RPDO1. */
#include "adapters/sim/models/models.h"
#include "adapters/sim/models/unit.h"
#include "gateway/base/bytes.h"

enum {
    XL_VENDOR = 0xB2,
    XL_REVISION = 0xFF,
    SELF_START_OBJECT = 0x2000,
    OUTPUTS_OBJECT = 0x6411,
    SUB_POINTER = 1,
    SUB_DIMMER = 2,
    BRIGHTEST = 256,
    BIT_TIMINGS_125_AND_250 = 1 << 4 | 1 << 3,
};

struct xl {
    struct unit unit;
    uint16_t outputs[2];
    bool is_set[2];
    unsigned lost_heartbeats;
};

static const struct object_range communication_objects[] = {
    {0x1000, 0x1001},
    {0x1008, 0x100A},
    {STORE_OBJECT, RESTORE_OBJECT, SUBS_UP_TO(1)},
    {0x1016, 0, SUBS_UP_TO(0x14)},
    {0x1017, 0x1018},
    {0x1400, 0, SUBS_UP_TO(2)},
    {0x1600, 0, SUBS_UP_TO(0)},
    {0},
};

static const struct entry rows[] = {
    {OUTPUTS_OBJECT, 0, TYPE_U8, ENTRY_CONSTANT, "Outputs", SUB_DIMMER},
    {OUTPUTS_OBJECT, SUB_POINTER, TYPE_U16, ENTRY_READ_WRITE | ENTRY_MAPPABLE, "Output",
     .last_sub = SUB_DIMMER, .offset = offsetof(struct xl, outputs)},
};

static const struct pdo_default rpdo = {COB_RPDO1, PDO_TYPE_MANUFACTURER_EVENT, PDO_MAPPING_DAM,
                                        .adds_node_id = true, .has_fixed_mapping = true};

static uint32_t permit(void *self, const struct entry_write *write)
{
    (void)self;
    const bool is_dimmer = write->entry->index == OUTPUTS_OBJECT && write->entry->sub == SUB_DIMMER;
    return is_dimmer ? unit_check_range(write, 0, BRIGHTEST) : SDO_OK;
}

static void written(void *self, const struct entry_write *write)
{
    if (write->entry->index == OUTPUTS_OBJECT) {
        ((struct xl *)self)->is_set[write->entry->sub - SUB_POINTER] = true;
    }
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    struct xl *xl = self;
    (void)node_id;
    xl->lost_heartbeats = 0;
    for (size_t i = 0; i < COUNT_OF(xl->outputs) && scope == RESET_APPLICATION; i++) {
        xl->outputs[i] = 0;
        xl->is_set[i] = false;
    }
}

static void take_notice(void *model, enum slave_notice notice, monotime_t now)
{
    struct xl *xl = model;
    (void)now;
    if (notice == SLAVE_HEARTBEAT_LOST) {
        xl->lost_heartbeats++;
    } else if (notice == SLAVE_HEARTBEAT_BACK && xl->lost_heartbeats > 0) {
        xl->lost_heartbeats--;
    }
}

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    struct xl *xl = unit_create(device, loader, sizeof *xl);
    xl->unit.setup = (struct slave_setup){
        .identity = {XL_VENDOR, 0, XL_REVISION, device->serial},
        .name = "XL",
        .self_start_index = SELF_START_OBJECT,
        .lss = {BIT_TIMINGS_125_AND_250, NODE_ID_LAST, .resets_on_leaving = true},
        .rpdos = &rpdo,
        .rpdo_count = 1,
    };
    xl->unit.communication_objects = communication_objects;
    xl->unit.notice = take_notice;
    xl->unit.parts[0] = (struct dictionary_part){
        xl, rows, COUNT_OF(rows), .permit = permit, .written = written, .reset = reset};
    return xl;
}

static void show_output(const struct xl *xl, const struct display *display, const char *name,
                        uint8_t sub)
{
    if (xl->is_set[sub - SUB_POINTER]) {
        display_put(display, name, "%u", xl->outputs[sub - SUB_POINTER]);
    } else {
        display_put(display, name, "no data");
    }
}

static void show(const void *model, const struct display *display, monotime_t now)
{
    const struct xl *xl = model;
    unit_show(model, display, now);
    if (xl->lost_heartbeats > 0) {
        display_put(display, "pointer", "off scale");
    } else {
        show_output(xl, display, "pointer", SUB_POINTER);
    }
    show_output(xl, display, "dimmer", SUB_DIMMER);
}

const struct sim_model xl_model = {
    .type = "deif-xl",
    .keys = WORDS(NULL),
    .create = create,
    .destroy = unit_destroy,
    .power_on = unit_power_on,
    .receive = unit_receive,
    .poll = unit_poll,
    .show = show,
};
