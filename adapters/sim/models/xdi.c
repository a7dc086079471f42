/* A DEIF XDi indicator: its start-up wizard, the setup command, saving, and what it shows. */
#include <string.h>

#include "adapters/sim/models/models.h"
#include "adapters/sim/models/unit.h"
#include "adapters/sim/models/xdi_data.h"
#include "adapters/sim/models/xdi_parameters.h"
#include "adapters/sim/models/xdi_texts.h"
#include "gateway/base/bytes.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/lock_guard.h"

enum {
    XDI_VENDOR = 0x100000B2,
    XDI_144_MULTI = 0x0202,
    XDI_REVISION = 0x00010001,
    XDI_BIT_TIMINGS = 0xDF, /* all but 100 and 10 kbit/s */
    HEARTBEAT_MS = 500,
    SELF_START_OBJECT = 0x2000,
    RPDO_COUNT = 4,
};

#define SETUP_DONE UINT32_C(0)
#define SETUP_FAILED UINT32_MAX

/* Its heartbeat goes on while it works on a setup command, and then it is away for a while. */
#define SETUP_TIME SECONDS(1)
#define SETUP_REBOOT_TIME SECONDS(3)
#define AUTOSAVE_PERIOD SECONDS(10)

static const struct device_error wizard_error = {0xFF00, ERROR_REGISTER_MANUFACTURER, {0xFF, 0xFF}};
static const struct device_error data_lost_error = {0x8100, ERROR_REGISTER_MANUFACTURER, {0x06}};

static const struct object_range communication_objects[] = {
    {0x1000, 0x1002}, {0x1008},         {0x100A},         {0x100C, 0x100D}, {0x1010, 0x1011},
    {0x1014},         {0x1016, 0x1018}, {0x1400, 0x1403}, {0x1600, 0x1603}, {0},
};

struct selection {
    uint8_t profile;
    uint16_t indicator;
    uint8_t setup;
};

struct xdi {
    struct unit unit;
    struct lock_guard lock;
    struct xdi_data data;
    struct xdi_texts texts;
    struct pdo_default rpdos[RPDO_COUNT];
    struct can_message request; /* the last frame that it heard */

    bool is_in_wizard;
    struct selection selection;
    uint32_t setup_status;
    uint32_t setup_command;
    monotime_t sets_up_at;
    monotime_t autosaves_at;
};

static uint32_t command_for(struct selection selection)
{
    return (uint32_t)selection.profile << 24 | (uint32_t)selection.indicator << 8 | selection.setup;
}

static uint32_t permit(void *self, const struct entry_write *write)
{
    (void)self;
    return xdi_parameters_check(write);
}

static void written(void *self, const struct entry_write *write)
{
    struct xdi *xdi = self;
    const uint16_t index = write->entry->index;
    if (index == XDI_SETUP_COMMAND &&
        (xdi->is_in_wizard || write->value->number != command_for(xdi->selection))) {
        xdi->setup_command = (uint32_t)write->value->number;
        xdi->sets_up_at = write->now + SETUP_TIME;
    } else if (index == STORE_OBJECT) {
        xdi->unit.saved_node = xdi->unit.device->node;
    } else if (index == RESTORE_OBJECT) {
        xdi->is_in_wizard = true;
        device_reboot(xdi->unit.device, SETUP_REBOOT_TIME);
    }
}

static void take_notice(void *model, enum slave_notice notice, monotime_t now)
{
    struct xdi *xdi = model;
    struct object_table *objects = xdi->unit.objects;
    (void)now;
    if (notice == SLAVE_BOOTED) {
        object_table_set(objects, XDI_PRODUCT, XDI_SUB_NODE_ID, xdi->unit.device->node);
        object_table_set(objects, XDI_INDICATOR, XDI_SUB_ACTIVE_INDICATOR,
                         xdi->selection.indicator);
        object_table_set(objects, XDI_INDICATOR, XDI_SUB_ACTIVE_SETUP, xdi->selection.setup);
        object_table_set(objects, XDI_PRODUCT_PROFILE, XDI_SUB_ACTIVE_PROFILE,
                         xdi->selection.profile);
        object_table_set(objects, XDI_SETUP_COMMAND, 1, xdi->setup_status);
    }
}

/* As in the manual's traces, the answer to a write repeats its data. */
static void amend(void *model, struct can_message *outgoing)
{
    const struct xdi *xdi = model;
    if (cob_function(outgoing->id) == COB_SDO_RESPONSE &&
        outgoing->data[0] == SDO_RESPONSE_DOWNLOAD) {
        memcpy(outgoing->data + 4, xdi->request.data + 4, SDO_EXPEDITED_BYTES);
    }
}

static struct xdi_library read_library(struct reader *reader, const struct setting *setting)
{
    (void)read_map(reader, setting, WORDS("owner", "number", "version", "approved"));
    const int64_t owner = read_integer(reader, setting_find(setting, "owner"), 0, UINT32_MAX, 0);
    const int64_t number = read_integer(reader, setting_find(setting, "number"), 0, UINT32_MAX, 1);
    const int64_t version =
        read_integer(reader, setting_find(setting, "version"), 1, UINT32_MAX, 1);
    return (struct xdi_library){(uint32_t)owner, (uint32_t)number, (uint32_t)version,
                                read_bool(reader, setting_find(setting, "approved"), true)};
}

static struct selection read_selection(struct reader *reader, const struct setting *setting)
{
    (void)read_map(reader, setting, WORDS("pp", "vi", "vs"));
    const int64_t profile =
        read_integer(reader, setting_find(setting, "pp"), 1, XDI_PRODUCT_PROFILES, 1);
    const int64_t indicator =
        read_integer(reader, setting_find(setting, "vi"), 1, XDI_INDICATORS, 1);
    const int64_t setup = read_integer(reader, setting_find(setting, "vs"), 1, XDI_SETUPS, 1);
    return (struct selection){(uint8_t)profile, (uint16_t)indicator, (uint8_t)setup};
}

/* RPDO1 carries XDi-net, and one of the others may take DAM-MPDOs. */
static void lay_out_rpdos(struct xdi *xdi, int64_t dam_rpdo)
{
    for (unsigned number = 1; number <= RPDO_COUNT; number++) {
        const bool is_on = number == 1 || number == dam_rpdo;
        xdi->rpdos[number - 1] = (struct pdo_default){
            cob_rpdo(number, 0) | (is_on ? 0 : COB_PARAMETER_INVALID),
            PDO_TYPE_MANUFACTURER_EVENT,
            number == 1 ? PDO_MAPPING_SAM : PDO_MAPPING_DAM,
            .adds_node_id = true,
            .has_fixed_mapping = true,
        };
    }
}

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    struct reader *reader = loader->reader;
    const struct setting *settings = loader->settings;
    struct xdi *xdi = unit_create(device, loader, sizeof *xdi);
    const struct xdi_library library = read_library(reader, setting_find(settings, "library"));
    const int64_t product =
        read_integer(reader, setting_find(settings, "product"), 0, UINT32_MAX, XDI_144_MULTI);
    xdi_data_init(&xdi->data, loader);
    xdi->selection = read_selection(reader, setting_find(settings, "setup"));
    xdi->is_in_wizard =
        read_bool(reader, setting_find(settings, "wizard"), device->node == XDINET_SERVICE_NODE);
    lay_out_rpdos(xdi, read_integer(reader, setting_find(settings, "dam_rpdo"), 2, RPDO_COUNT, 2));
    xdi->unit.setup = (struct slave_setup){
        .identity = {XDI_VENDOR, (uint32_t)product, XDI_REVISION, device->serial},
        .name = "XDi 144M",
        .software_version = "1.23.4",
        .self_start_ms = 1,
        .self_start_index = SELF_START_OBJECT,
        .heartbeat.producer_ms = HEARTBEAT_MS,
        .lss = {XDI_BIT_TIMINGS, NODE_ID_LAST},
        .rpdos = xdi->rpdos,
        .rpdo_count = RPDO_COUNT,
    };
    xdi->unit.communication_objects = communication_objects;
    xdi->unit.objects = xdi_parameters_create(&library);
    xdi->unit.notice = take_notice;
    xdi->unit.amend = amend;
    xdi->unit.parts[0] = lock_guard_part(&xdi->lock);
    xdi->unit.parts[1] = xdi_data_part(&xdi->data);
    xdi->unit.parts[2] = xdi_texts_part(&xdi->texts);
    xdi->unit.parts[3] = (struct dictionary_part){xdi, .permit = permit, .written = written};
    return xdi;
}

static void power_on(void *model, monotime_t now)
{
    struct xdi *xdi = model;
    xdi->sets_up_at = MONOTIME_NEVER;
    xdi->autosaves_at = now + AUTOSAVE_PERIOD;
    xdi_data_power_on(&xdi->data, now);
    unit_power_on(model, now);
}

static void receive(void *model, const struct can_message *frame, monotime_t now)
{
    struct xdi *xdi = model;
    xdi->request = *frame;
    unit_receive(model, frame, now);
    if (unit_state(&xdi->unit) == NMT_OPERATIONAL) {
        xdi_data_receive(&xdi->data, frame, now);
    }
}

static void save(struct xdi *xdi, monotime_t now)
{
    const struct dictionary *dictionary = slave_dictionary(xdi->unit.slave);
    struct entry entry;
    (void)dictionary_describe(dictionary, STORE_OBJECT, 1, &entry);
    const struct entry_value value = entry_value_decode(&entry, (const uint8_t *)"save", 4);
    (void)dictionary_write(dictionary,
                           &(struct entry_write){&entry, &value, WRITER_STORAGE, 0, now});
    xdi->autosaves_at = now + AUTOSAVE_PERIOD;
}

static void carry_out_setup(struct xdi *xdi, monotime_t now)
{
    const uint32_t command = xdi->setup_command;
    const struct selection wanted = {(uint8_t)(command >> 24), (uint16_t)(command >> 8),
                                     (uint8_t)command};
    const bool exists = wanted.profile >= 1 && wanted.profile <= XDI_PRODUCT_PROFILES &&
                        wanted.indicator >= 1 && wanted.indicator <= XDI_INDICATORS &&
                        wanted.setup >= 1 && wanted.setup <= XDI_SETUPS;
    if (exists) {
        xdi->selection = wanted;
        xdi->is_in_wizard = false;
    }
    xdi->setup_status = exists ? SETUP_DONE : SETUP_FAILED;
    save(xdi, now);
    device_reboot(xdi->unit.device, SETUP_REBOOT_TIME);
}

static monotime_t poll(void *model, monotime_t now)
{
    struct xdi *xdi = model;
    if (now >= xdi->sets_up_at) {
        carry_out_setup(xdi, now);
        return MONOTIME_NEVER;
    }
    if (now >= xdi->autosaves_at) {
        save(xdi, now);
    }
    const monotime_t lost_at = xdi->is_in_wizard ? MONOTIME_NEVER : xdi_data_lost_at(&xdi->data);
    unit_set_error(&xdi->unit, wizard_error,
                   xdi->is_in_wizard && xdi->unit.device->node != XDINET_SERVICE_NODE);
    unit_set_error(&xdi->unit, data_lost_error, now >= lost_at);
    const monotime_t own = monotime_earlier(xdi->sets_up_at, xdi->autosaves_at);
    return monotime_earlier(monotime_earlier(own, now < lost_at ? lost_at : MONOTIME_NEVER),
                            unit_poll(model, now));
}

static void show(const void *model, const struct display *display, monotime_t now)
{
    const struct xdi *xdi = model;
    const struct object_table *objects = xdi->unit.objects;
    const unsigned group = (unsigned)object_table_get(objects, XDI_DIMMING, XDI_SUB_DIMMER_GROUP);
    unit_show(model, display, now);
    if (xdi->is_in_wizard) {
        display_put(display, "setup", "wizard");
    } else {
        xdi_data_show(&xdi->data, display, now);
        xdi_texts_show(&xdi->texts, display);
        display_put(display, "setup", "PP%u VI%u VS%u", xdi->selection.profile,
                    xdi->selection.indicator, xdi->selection.setup);
    }
    display_put(display, "backlight", "%u", xdi_data_dimmer_level(&xdi->data, group));
    display_put(display, "rotation", "%d",
                object_table_get(objects, XDI_DISPLAY, XDI_SUB_ROTATION) != 0 ? 180 : 0);
    display_put(display, "sdo", "%s",
                lock_guard_is_locked(&xdi->lock, now) ? "locked" : "unlocked");
}

const struct sim_model xdi_model = {
    .type = "deif-xdi",
    .keys = WORDS("shows", "wizard", "setup", "library", "product", "dam_rpdo"),
    .create = create,
    .destroy = unit_destroy,
    .power_on = power_on,
    .receive = receive,
    .poll = poll,
    .show = show,
};
