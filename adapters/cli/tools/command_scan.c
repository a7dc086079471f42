#include <inttypes.h>
#include <stdlib.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/tools/scan_config.h"
#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"
#include "gateway/remote/xdi_check.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

#define DEFAULT_TIMEOUT MILLISECONDS(500)
#define DEFAULT_LISTEN_TIME SECONDS(2)

struct arguments {
    struct tool_bus_options bus;
    const char *timeout;
    const char *listen;
    const char *json;
    const char *config;
};

static const char *const number_keys[FACT_FIRST_RESOLUTION] = {
    [FACT_DEVICE_TYPE] = "device_type",
    [FACT_VENDOR] = "vendor",
    [FACT_PRODUCT] = "product",
    [FACT_REVISION] = "revision",
    [FACT_SERIAL] = "serial",
    [FACT_HEARTBEAT_TIME] = "heartbeat_ms",
    [FACT_INPUT_BYTES] = "input_bytes",
    [FACT_OUTPUT_BYTES] = "output_bytes",
    [FACT_ANALOG_INPUTS] = "analog_inputs",
    [FACT_ANALOG_OUTPUTS] = "analog_outputs",
    [FACT_PRODUCT_PROFILE] = "pp",
    [FACT_INDICATOR] = "vi",
    [FACT_INDICATOR_SETUP] = "vs",
    [FACT_ROTATION] = "rotation",
};

static void put_text_if_any(struct buffer *out, const char *key, const char *text)
{
    if (text[0] != '\0') {
        json_put_text(out, key, text);
    }
}

static void put_node(const struct scanned_node *node, struct buffer *out)
{
    json_open_object(out, NULL);
    json_put_integer(out, "node", node->id);
    json_put_text(out, "state", node_state_name(node->state));
    json_put_bool(out, "answers", node->answers);
    json_put_bool(out, "xdinet", node->broadcasts);
    put_text_if_any(out, "profile", node->profile);
    put_text_if_any(out, "name", scanned_text(node, FACT_NAME));
    put_text_if_any(out, "software", scanned_text(node, FACT_SOFTWARE));
    for (size_t fact = 0; fact < COUNT_OF(number_keys); fact++) {
        int64_t number = 0;
        if (number_keys[fact] != NULL && scanned_number(node, fact, &number)) {
            json_put_integer(out, number_keys[fact], number);
        }
    }
    if (scanned_node_is_xdi(node)) {
        json_open_object(out, "resolutions");
        for (size_t type = 0; type < directory_type_count; type++) {
            struct decimal resolution;
            if (scanned_resolution(node, type, &resolution)) {
                json_put_decimal(out, directory_types[type].name, resolution);
            }
        }
        json_close_object(out);
    }
    json_close_object(out);
}

static void write_json(const struct scan_survey *survey, struct buffer *out)
{
    json_open_object(out, NULL);
    json_open_array(out, "nodes");
    for (size_t id = NODE_ID_FIRST; id <= NODE_ID_LAST; id++) {
        if (scanned_node_is_present(&survey->nodes[id])) {
            put_node(&survey->nodes[id], out);
        }
    }
    json_close_array(out);
    json_close_object(out);
    buffer_append_text(out, "\n");
}

static void write_description(const struct scanned_node *node, struct buffer *out)
{
    const char *name = scanned_text(node, FACT_NAME);
    int64_t product = 0;
    buffer_append_text(out, name);
    if (scanned_node_is_xdi(node) && scanned_number(node, FACT_PRODUCT, &product)) {
        buffer_append_text(out, name[0] != '\0' ? " (" : "(");
        xdi_format_product(product & UINT8_MAX, product >> 8 & UINT8_MAX, out);
        buffer_append_text(out, node->id == XDINET_SERVICE_NODE ? ", service unit)" : ")");
    } else if (!node->answers) {
        buffer_append_text(out, "(does not answer SDO requests)");
    }
}

static void write_row(const struct scanned_node *node, struct buffer *out)
{

    buffer_format(out, "%4u  %-15s", node->id,
                  node->state == NODE_UNKNOWN ? "no heartbeat" : node_state_name(node->state));
    for (size_t fact = FACT_VENDOR; fact <= FACT_SERIAL; fact++) {
        int64_t number = 0;
        if (scanned_number(node, fact, &number)) {
            buffer_format(out, "  0x%08" PRIX64, number);
        } else {
            buffer_format(out, "  %-10s", "-");
        }
    }
    buffer_format(out, "  %-10s  ", node->profile[0] != '\0' ? node->profile : "-");
    write_description(node, out);
    buffer_append_text(out, "\n");
}

static void write_table(const struct scan_survey *survey, struct buffer *out)
{
    for (size_t id = NODE_ID_FIRST; id <= NODE_ID_LAST; id++) {
        if (scanned_node_is_present(&survey->nodes[id])) {
            if (out->length == 0) {
                buffer_append_text(out, "NODE  STATE            VENDOR      PRODUCT     REVISION  "
                                        "  SERIAL      PROFILE     NAME\n");
            }
            write_row(&survey->nodes[id], out);
        }
    }
    if (out->length == 0) {
        buffer_append_text(out, "No node was found. Check the bit rate and the termination.\n");
    }
}

static void print(const struct scan_survey *survey, const struct arguments *arguments)
{
    struct buffer out = buffer_growing();
    if (arguments->config != NULL) {
        scan_config_write(survey, &arguments->bus, &out);
    } else if (arguments->json != NULL) {
        write_json(survey, &out);
    } else {
        write_table(survey, &out);
    }
    (void)fputs(out.text, stdout);
    free(out.text);
}

static int scan(const struct usage *usage, const struct arguments *arguments)
{
    monotime_t timeout = DEFAULT_TIMEOUT;
    monotime_t listen_time = DEFAULT_LISTEN_TIME;
    if (!remote_tool_duration(usage, "timeout", arguments->timeout, &timeout) ||
        !remote_tool_duration(usage, "listen", arguments->listen, &listen_time)) {
        return EXIT_USAGE;
    }
    if (arguments->json != NULL && arguments->config != NULL) {
        return usage_error(usage, "choose either --json or --config");
    }
    struct remote_tool tool;
    const int status = remote_tool_open(&tool, usage, &arguments->bus);
    if (status != EXIT_OK) {
        return status;
    }
    struct scan_survey *survey = scan_survey_run(&tool, timeout, listen_time);
    const bool is_whole = remote_tool_close(&tool) && !tool.was_broken_off;
    if (is_whole) {
        print(survey, arguments);
    } else {
        (void)fprintf(stderr, "xdigate scan: not every node ID could be asked\n");
    }
    scan_survey_destroy(survey);
    return is_whole ? EXIT_OK : EXIT_FAILED;
}

int command_scan(int argc, char **argv)
{
    struct arguments arguments = {0};
    const struct option_spec options[] = {
        TOOL_BUS_OPTIONS(&arguments.bus),
        {"timeout", 0, "TIME", "how long to wait for each reply (500ms)", &arguments.timeout},
        {"listen", 0, "TIME", "how long to listen for heartbeats (2s)", &arguments.listen},
        {"json", 0, NULL, "print the nodes as JSON", &arguments.json},
        {"config", 0, NULL, "print a configuration to start from", &arguments.config},
        {0},
    };
    const struct usage usage = {
        .command = "scan",
        .synopsis = "--can INTERFACE [--json|--config]",
        .description = "Finds and identifies the nodes on a bus, also those without a heartbeat.\n"
                       "It only listens and reads.",
        .example = "xdigate scan --can can0\nxdigate scan --can can0 --config > ship.yaml",
        .options = options,
    };
    int status = EXIT_OK;
    return options_parse(&usage, argc, argv, NULL, &status) ? scan(&usage, &arguments) : status;
}
