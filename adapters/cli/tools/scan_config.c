#include "adapters/cli/tools/scan_config.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"
#include "gateway/config/config.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

enum { USUAL_NODE_ID = 20, LAST_OWN_NODE_ID = 126 };

static unsigned free_node_id(const struct scan_survey *survey)
{
    for (unsigned step = 0; step < LAST_OWN_NODE_ID; step++) {
        const unsigned id = (USUAL_NODE_ID - 1 + step) % LAST_OWN_NODE_ID + 1;
        if (!scanned_node_is_present(&survey->nodes[id])) {
            return id;
        }
    }
    return USUAL_NODE_ID;
}

static void write_port(const struct scan_survey *survey, const struct tool_bus_options *bus,
                       struct buffer *out)
{
    bool has_xdinet = false;
    for (size_t id = NODE_ID_FIRST; id <= NODE_ID_LAST; id++) {
        const struct scanned_node *node = &survey->nodes[id];
        has_xdinet = has_xdinet || node->broadcasts || scanned_node_is_xdi(node);
    }
    struct buffer quoted = buffer_growing();
    json_put_text(&quoted, NULL, bus->interface);
    buffer_format(out, "can1:\n  interface: %s\n", quoted.text);
    free(quoted.text);
    if (bus->bitrate != NULL) {
        char *suffix = NULL;
        const unsigned long number = strtoul(bus->bitrate, &suffix, 10);
        const char *zeros = strcasecmp(suffix, "k") == 0 ? "000" : "000000";
        buffer_format(out, "  bitrate: %lu%s\n", number, suffix[0] != '\0' ? zeros : "");
    }
    buffer_format(out, "  xdinet: %s\n", has_xdinet ? "true" : "false  # no XDi-net was seen");
}

/* The first XDi's word stands, and a unit that disagrees is named. */
static void write_resolution(const struct scan_survey *survey, size_t type, struct buffer *out)
{
    struct decimal first = {0};
    for (size_t id = NODE_ID_FIRST; id < XDINET_SERVICE_NODE; id++) {
        struct decimal resolution;
        char text[DECIMAL_TEXT_SIZE];
        if (!scanned_resolution(&survey->nodes[id], type, &resolution)) {
            continue;
        }
        (void)decimal_format(resolution, text);
        if (first.digits == 0) {
            first = resolution;
            buffer_format(out, "  %s/+/actual: {resolution: %s}\n", directory_types[type].name,
                          text);
        } else if (decimal_compare(first, resolution) != 0) {
            buffer_format(out, "  # but node %zu says %s\n", id, text);
        }
    }
}

static void write_resolutions(const struct scan_survey *survey, struct buffer *out)
{
    const size_t before = out->length;
    buffer_append_text(out, "\npoints:  # as read from the XDis\n");
    const size_t empty = out->length;
    for (size_t type = 0; type < directory_type_count; type++) {
        write_resolution(survey, type, out);
    }
    if (out->length == empty) {
        buffer_truncate(out, before);
    }
}

static void write_entry(const struct scanned_node *node, struct buffer *out)
{
    static const struct {
        enum scan_fact fact;
        const char *key;
        int64_t channels; /* in each of what the fact counts */
    } counts[] = {{FACT_INPUT_BYTES, "digital_inputs", 8},
                  {FACT_OUTPUT_BYTES, "digital_outputs", 8},
                  {FACT_ANALOG_INPUTS, "analog_inputs", 1},
                  {FACT_ANALOG_OUTPUTS, "analog_outputs", 1}};
    const char *dash = strchr(node->profile, '-');
    buffer_format(out, "%s_%u: {profile: %s, port: can1, node: %u",
                  dash != NULL ? dash + 1 : node->profile, node->id, node->profile, node->id);
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        int64_t count = 0;
        if (scanned_number(node, counts[i].fact, &count) && count > 0) {
            buffer_format(out, ", %s: %" PRId64, counts[i].key, count * counts[i].channels);
        }
    }
    buffer_append_text(out, "}\n");
}

/* An entry that `check` would refuse beside those before it becomes a comment, with the cause. */
static void write_checked_entry(const struct scanned_node *node, struct buffer *out)
{
    const size_t before = out->length;
    struct diagnostics diagnostics = {0};
    buffer_append_text(out, "  ");
    write_entry(node, out);
    struct config *config = config_parse("scan", out->text, out->length, &diagnostics);
    if (config != NULL) {
        config_release(config);
    } else {
        buffer_truncate(out, before);
        for (size_t i = 0; i < diagnostics.count; i++) {
            const char *text = diagnostics.items[i].text;
            buffer_format(out, "  #%s\n", text + strcspn(text, " "));
        }
        buffer_append_text(out, "  # ");
        write_entry(node, out);
    }
    diagnostics_free(&diagnostics);
}

static void write_selection(const struct scanned_node *node, struct buffer *out)
{
    int64_t profile = 0;
    int64_t indicator = 0;
    int64_t setup = 0;
    int64_t rotation = 0;
    (void)scanned_number(node, FACT_ROTATION, &rotation);
    if (scanned_number(node, FACT_PRODUCT_PROFILE, &profile) &&
        scanned_number(node, FACT_INDICATOR, &indicator) &&
        scanned_number(node, FACT_INDICATOR_SETUP, &setup)) {
        buffer_format(out,
                      "  # To set up its successor alike, add commissioning: {pp: %" PRId64
                      ", vi: %" PRId64 ", vs: %" PRId64 "%s}\n",
                      profile, indicator, setup, rotation == 1 ? ", rotate: true" : "");
    }
}

static void write_device(const struct scanned_node *node, struct buffer *out)
{
    const char *name = scanned_text(node, FACT_NAME);
    if (node->id == XDINET_SERVICE_NODE && scanned_node_is_xdi(node)) {
        buffer_append_text(out, "  # Node 127 is an XDi service unit that has no place yet.\n");
    } else if (node->profile[0] != '\0') {
        write_checked_entry(node, out);
        write_selection(node, out);
    } else if (node->answers) {
        buffer_format(out, "  # node_%u: {eds: FILE.eds, port: can1, node: %u}%s%s\n", node->id,
                      node->id, name[0] != '\0' ? "  # " : "", name);
    } else {
        buffer_format(out, "  # Node %u is on the bus, but does not answer SDO requests.\n",
                      node->id);
    }
}

void scan_config_write(const struct scan_survey *survey, const struct tool_bus_options *bus,
                       struct buffer *out)
{
    buffer_format(out,
                  "# Written by xdigate scan. The gateway will set up and start these devices:\n"
                  "# add manage: false to each one that another master owns.\n"
                  "node:\n  id: %u\n",
                  free_node_id(survey));
    write_port(survey, bus, out);
    write_resolutions(survey, out);
    buffer_append_text(out, "\ndevices:\n");
    for (size_t id = NODE_ID_FIRST; id <= NODE_ID_LAST; id++) {
        if (scanned_node_is_present(&survey->nodes[id])) {
            write_device(&survey->nodes[id], out);
        }
    }
}
