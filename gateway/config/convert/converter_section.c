/* The sections `inputs` and `outputs`, and the checks between them. */
#include <math.h>
#include <string.h>

#include "gateway/canopen/cob_id.h"
#include "gateway/config/convert/input_points.h"
#include "gateway/config/convert/output_reader.h"
#include "gateway/config/convert/sensor_reader.h"
#include "gateway/config/sections.h"
#include "gateway/devices/device_settings.h"
#include "gateway/xdinet/broadcast.h"

enum { DEGREES_PER_TURN = 360 };

struct converter_draft {
    const struct setting *root;
    struct input_settings *inputs;
    const struct setting **entries; /* of each input */
    size_t input_count;
};

static size_t count_inputs(const struct setting *section, size_t entries)
{
    size_t count = 0;
    for (size_t i = 0; i < entries; i++) {
        const struct setting *to = setting_find(&section->items[i], "to");
        count += to != NULL && to->kind == SETTING_LIST ? to->count : 1;
    }
    return count;
}

/* An entry with a list in `to` is one input for each point. */
static void declare_entry(struct loader *loader, const struct setting *entry,
                          struct converter_draft *draft)
{
    struct reader *reader = &loader->reader;
    struct catalog *catalog = loader->config->catalog;
    if (!read_map(reader, entry,
                  WORDS("port", "cob_id", "byte", "bit", "bits", "type", "to", "scale", "zero",
                        "reverse", "wrap", "calibrate", "broadcast"))) {
        return;
    }
    struct input_settings input = {.ports = load_ports(loader, setting_find(entry, "port"))};
    input.sensor = read_sensor(reader, entry);
    input.broadcasts = read_bool(reader, setting_find(entry, "broadcast"), false);

    const struct setting *to = read_required(reader, entry, "to", "azimuth/1/actual");
    const bool is_list = to != NULL && to->kind == SETTING_LIST && to->count > 0;
    for (size_t i = 0; i < (is_list ? to->count : 1); i++) {
        const struct setting *name = is_list ? &to->items[i] : to;
        input.to = declare_input_point(loader, name, &input.sensor.definition);
        if (input.to != POINT_NONE) {
            input.calibration = declare_calibration_points(
                catalog, catalog_get(catalog, input.to)->name, &input.sensor);
            draft->entries[draft->input_count] = entry;
            draft->inputs[draft->input_count++] = input;
        }
    }
}

struct converter_draft *declare_converter(struct loader *loader, const struct setting *root)
{
    struct arena *arena = loader->reader.arena;
    const struct setting *section = setting_find(root, "inputs");
    const size_t entries = read_list(&loader->reader, section);
    const size_t most = count_inputs(section, entries);
    struct converter_draft *draft = arena_allocate(arena, 1, sizeof *draft);
    draft->root = root;
    draft->inputs = arena_allocate(arena, most, sizeof *draft->inputs);
    draft->entries = arena_allocate(arena, most, sizeof *draft->entries);
    for (size_t i = 0; i < entries; i++) {
        declare_entry(loader, &section->items[i], draft);
    }
    return draft;
}

/* The two lines of a redundant bus carry the same frames. */
static bool share_a_bus(const struct config *config, unsigned ports, unsigned others)
{
    return others != 0 && (config->node.mode == NODE_MODE_REDUNDANT || (ports & others) != 0);
}

static unsigned xdinet_ports(const struct config *config)
{
    return (config->ports[PORT_CAN1].xdinet ? PORT_BIT(PORT_CAN1) : 0) |
           (config->ports[PORT_CAN2].xdinet ? PORT_BIT(PORT_CAN2) : 0);
}

static void check_xdinet(struct loader *loader, const struct input_settings *input,
                         const struct setting *entry)
{
    const struct config *config = loader->config;
    const struct point *point = catalog_get(config->catalog, input->to);
    const uint16_t cob_id = input->sensor.definition.cob_id;
    const struct setting *broadcast = setting_find(entry, "broadcast");
    if (input->broadcasts && point->owner != OWNER_DIRECTORY) {
        reader_error(&loader->reader, broadcast,
                     "%s is not in the XDi-net directory, so it cannot be broadcast; use a point "
                     "such as universal0/1/actual",
                     point->name);
    } else if (input->broadcasts && xdinet_ports(config) == 0) {
        diagnose_warning(loader->reader.diagnostics, broadcast->where,
                         "no port has xdinet, so nothing is broadcast; switch it on for one");
    }
    if (!xdinet_reserves(cob_id) || !share_a_bus(config, input->ports, xdinet_ports(config))) {
        return;
    }
    if (cob_id == cob_rpdo(1, config->node.id)) {
        reader_error(&loader->reader, setting_find(entry, "cob_id"),
                     "a loop: the gateway's own XDi-net broadcasts go out on COB-ID 0x%03X; use "
                     "another COB-ID, or another node.id",
                     cob_id);
    } else {
        diagnose_warning(loader->reader.diagnostics, setting_find(entry, "cob_id")->where,
                         "XDi-net reserves COB-ID 0x%03X, so a broadcast of node %u would be read "
                         "as this value; use another COB-ID, or set xdinet: false on the port",
                         cob_id, cob_node(cob_id));
    }
}

static void check_turn(struct loader *loader, const struct input_settings *input,
                       const struct setting *entry)
{
    const struct scale *scale = &input->sensor.definition.scale;
    if (!input->sensor.has_seam ||
        strcmp(catalog_get(loader->config->catalog, input->to)->unit, "deg") != 0) {
        return;
    }
    const double span =
        fabs(decimal_to_double(scale_last(scale).out) - decimal_to_double(scale_first(scale).out));
    if (fabs(span - DEGREES_PER_TURN) > 1e-6) {
        diagnose_warning(loader->reader.diagnostics, setting_find(entry, "wrap")->where,
                         "this makes the scale's ends the same direction, but they are %g degrees "
                         "apart; give the counts in one full turn instead, as in wrap: 4096",
                         span);
    }
}

static void check_loop(struct loader *loader, const struct converter_draft *draft,
                       const struct output_settings *output, const struct setting *entry)
{
    for (size_t i = 0; i < draft->input_count; i++) {
        const struct input_settings *input = &draft->inputs[i];
        if (input->sensor.definition.cob_id == output->cob_id &&
            share_a_bus(loader->config, input->ports, output->ports)) {
            reader_error(&loader->reader, entry,
                         "this output sends on COB-ID 0x%03X, which the input on line %u reads: "
                         "that is a loop, or two senders on one COB-ID; give the output another "
                         "COB-ID or port",
                         output->cob_id, draft->entries[i]->where.line);
            return;
        }
    }
}

static bool is_fed_on(const struct device_settings *device, uint16_t cob_id)
{
    for (size_t i = 0; i < device->pdo_count; i++) {
        const struct device_pdo *pdo = &device->pdos[i];
        if (!pdo->is_transmit && !pdo->is_dormant && pdo->shape.cob_id == cob_id) {
            return true;
        }
    }
    for (size_t i = 0; i < device->point_count; i++) {
        if (device->points[i].mpdo_cob_id == cob_id) {
            return true;
        }
    }
    return false;
}

/* What another master sends to its own device may well be read. */
static void check_device_loop(struct loader *loader, const struct input_settings *input,
                              const struct setting *entry)
{
    const struct devices_settings *devices = loader->config->devices;
    const uint16_t cob_id = input->sensor.definition.cob_id;
    for (size_t i = 0; devices != NULL && cob_id != 0 && i < devices->count; i++) {
        const struct device_settings *device = &devices->devices[i];
        if (device->is_managed &&
            share_a_bus(loader->config, input->ports, PORT_BIT(device->port)) &&
            is_fed_on(device, cob_id)) {
            reader_error(&loader->reader, setting_find(entry, "cob_id"),
                         "a loop: the gateway itself sends to device %s on COB-ID 0x%03X; use "
                         "another COB-ID or port",
                         device->name, cob_id);
        }
    }
}

void load_converter(struct loader *loader, struct converter_draft *draft)
{
    struct arena *arena = loader->reader.arena;
    for (size_t i = 0; i < draft->input_count; i++) {
        check_xdinet(loader, &draft->inputs[i], draft->entries[i]);
        check_turn(loader, &draft->inputs[i], draft->entries[i]);
        check_device_loop(loader, &draft->inputs[i], draft->entries[i]);
    }
    const struct setting *section = setting_find(draft->root, "outputs");
    const size_t count = read_list(&loader->reader, section);
    struct output_settings *outputs = arena_allocate(arena, count, sizeof *outputs);
    for (size_t i = 0; i < count; i++) {
        if (load_output(loader, &section->items[i], &outputs[i])) {
            check_loop(loader, draft, &outputs[i], &section->items[i]);
        }
    }
    struct converter_settings *settings = arena_allocate(arena, 1, sizeof *settings);
    *settings = (struct converter_settings){draft->inputs, draft->input_count, outputs, count};
    loader->config->converter = settings;
}
