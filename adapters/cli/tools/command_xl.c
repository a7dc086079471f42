#include <string.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/tools/tool_bus.h"
#include "gateway/base/clock.h"
#include "gateway/base/json_writer.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/convert/scan_command.h"

/* The manual gives no timing. This is ample for an indicator to start listening to its new ID. */
#define PAUSE_BETWEEN_COMMANDS MILLISECONDS(100)

enum { MOST_COMMANDS = 2 };

struct plan {
    struct can_message frames[MOST_COMMANDS];
    size_t count;
};

/* The source ID is an option, or else the first operand after the action. */
static bool make_plan(const struct usage *usage, const struct operands *operands,
                      const char *source_text, bool save, struct plan *plan)
{
    const char *action = operands->words[0];
    size_t next = 1;
    if (source_text == NULL && next < operands->count) {
        source_text = operands->words[next++];
    }
    const bool is_save = strcmp(action, "save") == 0;
    const bool is_start = strcmp(action, "nmt-start") == 0;
    const bool is_known = is_save || is_start || strcmp(action, "source-id") == 0;
    if (!is_known || source_text == NULL || operands->count != next + (is_save ? 0 : 1)) {
        (void)usage_error(usage,
                          "expected 'nmt-start ID on|off', 'source-id ID NEW_ID' or 'save ID'");
        return false;
    }
    int64_t source = 0;
    if (!options_integer(usage, "the source ID", source_text, NODE_ID_FIRST, NODE_ID_LAST,
                         &source)) {
        return false;
    }
    const char *value = operands->words[next];
    if (is_start) {
        if (strcmp(value, "on") != 0 && strcmp(value, "off") != 0) {
            (void)usage_error(usage, "nmt-start takes on or off, not '%s'", value);
            return false;
        }
        plan->frames[plan->count++] =
            scan_command_nmt_start((uint8_t)source, strcmp(value, "on") == 0);
    } else if (!is_save) {
        const uint8_t old = (uint8_t)source;
        if (!options_integer(usage, "the new source ID", value, NODE_ID_FIRST, NODE_ID_LAST,
                             &source)) {
            return false;
        }
        plan->frames[plan->count++] = scan_command_source_id(old, (uint8_t)source);
    }
    if (is_save || save) {
        plan->frames[plan->count++] = scan_command_save((uint8_t)source);
    }
    return true;
}

static bool pause_on(struct tool_bus *bus)
{
    const monotime_t deadline = clock_monotonic() + PAUSE_BETWEEN_COMMANDS;
    struct can_message ignored;
    enum tool_bus_result result = TOOL_BUS_FRAME;
    while (result == TOOL_BUS_FRAME) {
        result = tool_bus_receive(bus, deadline, &ignored);
    }
    return result == TOOL_BUS_TIMEOUT;
}

/* Returns how many frames have left. */
static size_t send_plan(struct tool_bus *bus, const struct plan *plan)
{
    const struct can_sink sink = tool_bus_sink(bus);
    size_t sent = 0;
    while (sent < plan->count && (sent == 0 || pause_on(bus)) &&
           can_sink_send(&sink, &plan->frames[sent]) && tool_bus_flush(bus)) {
        sent++;
    }
    return sent;
}

static void print_result(const struct plan *plan, size_t sent, bool as_json)
{
    char memory[128];
    struct buffer json = buffer_over(memory, sizeof memory);
    json_open_object(&json, NULL);
    json_put_bool(&json, "ok", sent == plan->count);
    json_open_array(&json, "sent");
    for (size_t i = 0; i < sent; i++) {
        char frame[CAN_MESSAGE_TEXT_SIZE];
        can_message_format(&plan->frames[i], frame);
        json_put_text(&json, NULL, frame);
        if (!as_json) {
            (void)printf("sent %s\n", frame);
        }
    }
    json_close_array(&json);
    json_close_object(&json);
    if (as_json) {
        (void)puts(json.text);
    }
    if (sent < plan->count) {
        (void)fprintf(stderr, "xdigate xl: %zu of %zu commands were sent\n", sent, plan->count);
    }
}

int command_xl(int argc, char **argv)
{
    struct tool_bus_options bus_options = {0};
    const char *source = NULL;
    const char *save = NULL;
    const char *json = NULL;
    const struct option_spec options[] = {
        TOOL_BUS_OPTIONS(&bus_options),
        {"source-id", 's', "ID", "the present source ID, in place of the operand", &source},
        {"save", 0, NULL, "save afterwards, so that the change survives a power cycle", &save},
        {"json", 0, NULL, "print the result as JSON", &json},
        {0},
    };
    const struct usage usage = {
        .command = "xl",
        .synopsis = "--can INTERFACE nmt-start ID on|off [--save]\n"
                    "--can INTERFACE source-id ID NEW_ID [--save]\n"
                    "--can INTERFACE save ID",
        .description =
            "Sets up DEIF XL indicators with sCAN, made since May 2021. Every indicator with the\n"
            "source ID obeys, and none answers: success only means that the frames were sent.",
        .example = "xdigate xl --can can0 source-id 1 17 --save\n"
                   "xdigate xl --can can0 nmt-start 17 off --save",
        .options = options,
        .min_operands = 1,
        .max_operands = 3,
    };
    struct operands operands = {0};
    struct plan plan = {0};
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, &operands, &status)) {
        return status;
    }
    if (!make_plan(&usage, &operands, source, save != NULL, &plan)) {
        return EXIT_USAGE;
    }
    struct tool_bus *bus = tool_bus_open(&usage, &bus_options, &status);
    if (bus == NULL) {
        return status;
    }
    const size_t sent = send_plan(bus, &plan);
    const bool is_closed = tool_bus_close(bus);
    print_result(&plan, sent, json != NULL);
    return is_closed && sent == plan.count ? EXIT_OK : EXIT_FAILED;
}
