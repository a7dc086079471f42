/* An Eaton XI/ON station behind an XN-GWBR-CANopen. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/sim/models/models.h"
#include "adapters/sim/models/unit.h"
#include "adapters/sim/models/xion_station.h"
#include "gateway/base/buffer.h"
#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

enum {
    EATON_VENDOR = 3,
    XION_PRODUCT = 270325,
    XION_REVISION = 0x00020004,
    RPDO_COMMUNICATION = 0x1400,
    TPDO_COMMUNICATION = 0x1800,
    SUB_TRANSMISSION_TYPE = 2,
    GUARDING_ERROR = 0x8130,
};

#define XION_DEVICE_TYPE UINT32_C(0xFFFF0191)
#define PAUSE_AFTER_STATE_CHANGE MILLISECONDS(20)
#define SCAN_PERIOD MILLISECONDS(20)

struct input {
    enum xion_kind kind;
    unsigned channel; /* from 0 */
    struct motion motion;
    int64_t announced;
};

struct xion {
    struct unit unit;
    struct xion_station station;
    struct input *inputs;
    size_t input_count;
    monotime_t scans_at;
    monotime_t deaf_until;
    unsigned hasty_requests;
};

static const struct object_range communication_objects[] = {
    {0x1000, 0x1001},
    {0x1005},
    {0x1008, 0x100A},
    {0x100C, 0x100D},
    {STORE_OBJECT, RESTORE_OBJECT, SUBS_UP_TO(3)},
    {0x1014},
    {0x1016, 0, SUBS_UP_TO(1)},
    {0x1017, 0x1018},
    {0x1027},
    {RPDO_COMMUNICATION, RPDO_COMMUNICATION + PDO_MOST - 1, SUBS_UP_TO(2)},
    {0x1600, 0x1600 + PDO_MOST - 1},
    {TPDO_COMMUNICATION, TPDO_COMMUNICATION + PDO_MOST - 1, SUBS_UP_TO(5)},
    {0x1A00, 0x1A00 + PDO_MOST - 1},
    {0},
};

static uint32_t permit(void *self, const struct entry_write *write)
{
    const unsigned group = write->entry->index & ~(PDO_MOST - 1U);
    if ((group == RPDO_COMMUNICATION || group == TPDO_COMMUNICATION) &&
        write->entry->sub == SUB_TRANSMISSION_TYPE && write->value != NULL) {
        const uint64_t type = write->value->number;
        return type <= 1 || type == PDO_TYPE_REMOTE || type == PDO_TYPE_PROFILE_EVENT
                   ? SDO_OK
                   : SDO_ABORT_VALUE;
    }
    return unit_check_mapping_state(self, write);
}

static void apply_error_values(struct xion *xion)
{
    struct object_table *objects = xion->unit.objects;
    const uint16_t digital = xion_layouts[XION_DO].index;
    for (uint8_t sub = 1; sub <= xion_entry_count(&xion->station, XION_DO); sub++) {
        const uint64_t mode = object_table_get(objects, XION_DO_ERROR_MODE, sub);
        object_table_set(objects, digital, sub,
                         (object_table_get(objects, digital, sub) & ~mode) |
                             (object_table_get(objects, XION_DO_ERROR_VALUE, sub) & mode));
    }
    for (uint8_t sub = 1; sub <= xion_entry_count(&xion->station, XION_AO); sub++) {
        if (object_table_get(objects, XION_AO_ERROR_MODE, sub) != 0) {
            object_table_set(objects, xion_layouts[XION_AO].index, sub,
                             object_table_get(objects, XION_AO_ERROR_VALUE, sub));
        }
    }
}

static void take_notice(void *model, enum slave_notice notice, monotime_t now)
{
    struct xion *xion = model;
    if (notice == SLAVE_HEARTBEAT_LOST || notice == SLAVE_GUARDING_LOST ||
        (notice == SLAVE_STATE_CHANGED && unit_state(&xion->unit) == NMT_STOPPED)) {
        apply_error_values(xion);
    } else if (notice == SLAVE_BOOTED) {
        xion->scans_at = now;
    }
}

static void amend(void *model, struct can_message *outgoing)
{
    (void)model;
    if (cob_function(outgoing->id) == COB_EMCY && bytes_get_u16(outgoing->data) == GUARDING_ERROR) {
        memset(outgoing->data + 3, 0, CAN_MESSAGE_BYTES - 3);
    }
}

/* Finds the input that a key such as di/3 names. */
static bool find_input(const struct xion_station *station, const char *name, struct input *out)
{
    for (enum xion_kind kind = 0; kind < XION_KINDS; kind++) {
        const struct xion_layout *layout = &xion_layouts[kind];
        const size_t length = strlen(layout->prefix);
        int64_t number = 0;
        if (layout->is_input && strncmp(name, layout->prefix, length) == 0 && name[length] == '/' &&
            text_to_integer(name + length + 1, &number) && number >= 1 &&
            number <= station->channels[kind]) {
            *out = (struct input){kind, (unsigned)number - 1};
            return true;
        }
    }
    return false;
}

static void read_inputs(struct xion *xion, struct reader *reader, const struct setting *inputs)
{
    if (!read_map(reader, inputs, NULL)) {
        return;
    }
    xion->inputs = arena_allocate(reader->arena, inputs->count, sizeof *xion->inputs);
    for (size_t i = 0; i < inputs->count; i++) {
        const struct setting *item = &inputs->items[i];
        struct input *input = &xion->inputs[xion->input_count];
        if (!find_input(&xion->station, item->key, input)) {
            diagnose_error(reader->diagnostics, item->key_where,
                           "the station has no input '%s'; use di/N, ai/N or counter/N, from 1 up "
                           "to its number of such channels",
                           item->key);
            continue;
        }
        const enum data_type type =
            input->kind == XION_DI ? TYPE_BOOL : xion_layouts[input->kind].type;
        input->motion = read_motion(reader, item, (double)data_type_minimum(type),
                                    (double)data_type_maximum(type), 0);
        xion->input_count++;
    }
}

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    struct xion *xion = unit_create(device, loader, sizeof *xion);
    struct xion_station *station = &xion->station;
    for (enum xion_kind kind = 0; kind < XION_KINDS; kind++) {
        const struct xion_layout *layout = &xion_layouts[kind];
        station->channels[kind] =
            (unsigned)read_integer(loader->reader, setting_find(loader->settings, layout->key), 0,
                                   layout->most_channels, 0);
    }
    read_inputs(xion, loader->reader, setting_find(loader->settings, "inputs"));
    xion_lay_out_pdos(station);
    xion->unit.setup = (struct slave_setup){
        .device_type = XION_DEVICE_TYPE,
        .identity = {EATON_VENDOR, XION_PRODUCT, XION_REVISION, device->serial},
        .name = "XN-GWBR-CANopen",
        .software_version = "2.04",
        .falls_back = true,
        .rpdos = station->rpdos,
        .rpdo_count = PDO_MOST,
        .tpdos = station->tpdos,
        .tpdo_count = PDO_MOST,
    };
    xion->unit.communication_objects = communication_objects;
    xion->unit.objects = xion_create_objects(station);
    xion->unit.notice = take_notice;
    xion->unit.amend = amend;
    xion->unit.parts[0] = (struct dictionary_part){xion, .permit = permit};
    return xion;
}

static void receive(void *model, const struct can_message *frame, monotime_t now)
{
    struct xion *xion = model;
    const uint8_t node = xion->unit.device->node;
    const bool is_command = frame->id == COB_NMT && (frame->data[1] == node || frame->data[1] == 0);
    if ((is_command || frame->id == (uint32_t)COB_SDO_REQUEST + node) && now < xion->deaf_until) {
        xion->hasty_requests++;
        return;
    }
    if (frame->id == (uint32_t)COB_HEARTBEAT + node && frame->length != 1) {
        return;
    }
    const enum nmt_state before = unit_state(&xion->unit);
    unit_receive(model, frame, now);
    if (is_command && frame->data[0] < NMT_RESET_NODE && unit_state(&xion->unit) != before) {
        xion->deaf_until = now + PAUSE_AFTER_STATE_CHANGE;
    }
}

/* By CiA 401, an analogue input raises no event until events are enabled. */
static bool is_event(const struct object_table *objects, const struct input *input, int64_t value)
{
    if (input->kind != XION_AI) {
        return value != input->announced;
    }
    return object_table_get(objects, XION_AI_EVENTS_ENABLED, 0) != 0 &&
           (uint64_t)llabs(value - input->announced) >
               object_table_get(objects, XION_AI_DELTA, (uint8_t)(input->channel + 1));
}

static void scan_input(struct xion *xion, struct input *input, monotime_t now)
{
    const struct xion_layout *layout = &xion_layouts[input->kind];
    struct object_table *objects = xion->unit.objects;
    const uint8_t sub = (uint8_t)(1 + input->channel / layout->channels_per_entry);
    const int64_t value = llround(device_measure(xion->unit.device, &input->motion, now));
    uint64_t bits = (uint64_t)value;
    if (input->kind == XION_DI) {
        const unsigned shift = input->channel % layout->channels_per_entry;
        bits = bits << shift | (object_table_get(objects, layout->index, sub) & ~(1U << shift));
    }
    object_table_set(objects, layout->index, sub, bits);
    if (is_event(objects, input, value)) {
        input->announced = value;
        slave_entry_changed(xion->unit.slave, layout->index, sub);
    }
}

static monotime_t poll(void *model, monotime_t now)
{
    struct xion *xion = model;
    if (now >= xion->scans_at) {
        for (size_t i = 0; i < xion->input_count; i++) {
            scan_input(xion, &xion->inputs[i], now);
        }
        xion->scans_at = xion->input_count > 0 ? now + SCAN_PERIOD : MONOTIME_NEVER;
    }
    return monotime_earlier(unit_poll(model, now), xion->scans_at);
}

/* The numbers of the digital outputs that are on, and the values of the analogue ones. */
static void show_outputs(const struct xion *xion, const struct display *display)
{
    const struct object_table *objects = xion->unit.objects;
    char text[DISPLAY_TEXT_SIZE];
    struct buffer list = buffer_over(text, sizeof text);
    for (unsigned i = 0; i < xion->station.channels[XION_DO]; i++) {
        const uint8_t sub = (uint8_t)(1 + i / 8);
        if ((object_table_get(objects, xion_layouts[XION_DO].index, sub) >> i % 8 & 1) != 0) {
            buffer_format(&list, "%s%u", list.length > 0 ? " " : "", i + 1);
        }
    }
    display_put(display, "outputs_on", "%s", list.length > 0 ? text : "none");
    for (uint8_t sub = 1; sub <= xion->station.channels[XION_AO]; sub++) {
        text_format(text, sizeof text, "ao/%u", sub);
        display_put(
            display, text, "%d",
            (int)bits_signed(object_table_get(objects, xion_layouts[XION_AO].index, sub), 16));
    }
}

static void show(const void *model, const struct display *display, monotime_t now)
{
    const struct xion *xion = model;
    unit_show(model, display, now);
    show_outputs(xion, display);
    if (xion->hasty_requests > 0) {
        display_put(display, "hasty_requests", "%u", xion->hasty_requests);
    }
}

const struct sim_model xion_model = {
    .type = "eaton-xion",
    .keys = WORDS("digital_inputs", "digital_outputs", "analog_inputs", "analog_outputs",
                  "counters", "inputs"),
    .create = create,
    .destroy = unit_destroy,
    .power_on = unit_power_on,
    .receive = receive,
    .poll = poll,
    .show = show,
};
