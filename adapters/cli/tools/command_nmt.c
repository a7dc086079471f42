#include <string.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/tools/tool_bus.h"
#include "gateway/canopen/nmt.h"

struct arguments {
    struct tool_bus_options bus;
    const char *node;
    const char *json;
};

/* The command and the node may stand in either order. All nodes are never the default. */
static int read_frame(const struct usage *usage, const struct operands *operands, const char *node,
                      struct can_message *out)
{
    enum nmt_command command = NMT_START;
    size_t at = 0;
    while (at < operands->count && !nmt_command_parse(operands->words[at], &command)) {
        at++;
    }
    if (at == operands->count) {
        return usage_error(usage, "the command must be start, stop, preop, reset or reset_comm");
    }
    if ((node != NULL) == (operands->count == 2)) {
        return usage_error(usage, "name one node, or all");
    }
    node = node != NULL ? node : operands->words[1 - at];
    int64_t id = NMT_ALL_NODES;
    if (strcmp(node, "all") != 0 &&
        !options_integer(usage, "the node", node, NMT_ALL_NODES, NODE_ID_LAST, &id)) {
        return EXIT_USAGE;
    }
    *out = nmt_command_frame(command, (uint8_t)id);
    return EXIT_OK;
}

static void print(const struct can_message *frame, bool as_json)
{
    const char *command = nmt_command_name(frame->data[0]);
    const unsigned node = frame->data[1];
    if (as_json) {
        (void)printf("{\"ok\":true,\"command\":\"%s\",\"node\":%u}\n", command, node);
    } else if (node == NMT_ALL_NODES) {
        (void)printf("sent %s to all nodes\n", command);
    } else {
        (void)printf("sent %s to node %u\n", command, node);
    }
}

int command_nmt(int argc, char **argv)
{
    struct arguments arguments = {0};
    const struct option_spec options[] = {
        TOOL_BUS_OPTIONS(&arguments.bus),
        {"node", 'n', "NODE", "the node ID, 1 to 127; 0 or all for every node", &arguments.node},
        {"json", 0, NULL, "print what was sent as JSON", &arguments.json},
        {0},
    };
    const struct usage usage = {
        .command = "nmt",
        .synopsis = "--can INTERFACE start|stop|preop|reset|reset_comm NODE|all",
        .description = "Sends one NMT command. Nodes do not confirm it: see their state with scan.",
        .example = "xdigate nmt --can can0 start 10",
        .options = options,
        .min_operands = 1,
        .max_operands = 2,
    };
    struct operands operands;
    struct can_message frame = {0};
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, &operands, &status)) {
        return status;
    }
    if (read_frame(&usage, &operands, arguments.node, &frame) != EXIT_OK) {
        return EXIT_USAGE;
    }
    struct tool_bus *bus = tool_bus_open(&usage, &arguments.bus, &status);
    if (bus == NULL) {
        return status;
    }
    const struct can_sink sink = tool_bus_sink(bus);
    const bool was_queued = can_sink_send(&sink, &frame);
    if (!tool_bus_close(bus) || !was_queued) {
        (void)fprintf(stderr, "xdigate nmt: the command was not sent\n");
        return EXIT_FAILED;
    }
    print(&frame, arguments.json != NULL);
    return EXIT_OK;
}
