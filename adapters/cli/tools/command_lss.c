#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/tools/remote_tool.h"
#include "gateway/base/clock.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/remote/lss_jobs.h"
#include "gateway/remote/xdi_check.h"
#include "gateway/xdinet/broadcast.h"

static const char *const part_names[LSS_ADDRESS_PARTS] = {"vendor", "product", "revision",
                                                          "serial"};

struct arguments {
    struct tool_bus_options bus;
    const char *node;
    const char *address;
    const char *global;
    const char *fastscan;
    const char *new_node;
    const char *new_bitrate;
    const char *activate;
    const char *store;
    const char *stop;
    const char *timeout;
    const char *json;
};

struct plan {
    uint8_t node; /* its present ID, or 0 */
    bool must_read_address;
    struct lss_procedure procedure;
};

/* --- The arguments --- */

static bool parse_address(const char *text, uint32_t address[LSS_ADDRESS_PARTS])
{
    for (size_t part = 0; part < LSS_ADDRESS_PARTS; part++) {
        const size_t length = strcspn(text, ":,");
        const bool is_last = part == LSS_ADDRESS_PARTS - 1;
        char word[16];
        int64_t number = 0;
        text_format(word, sizeof word, "%.*s", (int)length, text);
        if (length >= sizeof word || is_last != (text[length] == '\0') ||
            !text_to_integer(word, &number) || number < 0 || number > UINT32_MAX) {
            return false;
        }
        address[part] = (uint32_t)number;
        text += length + 1;
    }
    return true;
}

static bool parse_new_bitrate(const char *text, uint32_t *out)
{
    for (unsigned index = 0; index < LSS_BIT_TIMINGS; index++) {
        char plain[16];
        char kilo[16];
        *out = lss_bitrate(index);
        text_format(plain, sizeof plain, "%" PRIu32, *out);
        text_format(kilo, sizeof kilo, "%" PRIu32 "k", *out / 1000);
        if (strcmp(text, plain) == 0 || strcasecmp(text, kilo) == 0 ||
            (index == 0 && strcasecmp(text, "1M") == 0)) {
            return true;
        }
    }
    return false;
}

static int plan_selection(const struct usage *usage, const struct arguments *arguments,
                          struct plan *plan)
{
    const int ways =
        (arguments->address != NULL) + (arguments->global != NULL) + (arguments->fastscan != NULL);
    int64_t node = 0;
    if (!options_integer(usage, "--node", arguments->node, NODE_ID_FIRST, NODE_ID_LAST, &node)) {
        return EXIT_USAGE;
    }
    if (ways > 1 || (ways == 0 && node == 0)) {
        return usage_error(usage, "choose the node by --node, --address, --global or --fastscan");
    }
    if (arguments->address != NULL && !parse_address(arguments->address, plan->procedure.address)) {
        return usage_error(usage, "--address must be four numbers, VENDOR:PRODUCT:REVISION:SERIAL");
    }
    if (arguments->stop != NULL && node == 0) {
        return usage_error(usage, "--stop needs --node, to know which node to stop");
    }
    plan->node = (uint8_t)node;
    plan->must_read_address = ways == 0;
    plan->procedure.stop_node = arguments->stop != NULL ? plan->node : 0;
    plan->procedure.selection = arguments->global != NULL     ? LSS_GLOBALLY
                                : arguments->fastscan != NULL ? LSS_BY_FASTSCAN
                                                              : LSS_BY_ADDRESS;
    return EXIT_OK;
}

static int plan_changes(const struct usage *usage, const struct arguments *arguments,
                        struct plan *plan)
{
    struct lss_procedure *procedure = &plan->procedure;
    int64_t new_node = 0;
    monotime_t delay = 0;
    if (!options_integer(usage, "--new-node", arguments->new_node, NODE_ID_FIRST, NODE_ID_LAST,
                         &new_node) ||
        !remote_tool_duration(usage, "activate", arguments->activate, &delay) ||
        !remote_tool_duration(usage, "timeout", arguments->timeout, &procedure->timeout)) {
        return EXIT_USAGE;
    }
    if (arguments->new_bitrate != NULL &&
        !parse_new_bitrate(arguments->new_bitrate, &procedure->bitrate)) {
        return usage_error(usage, "--new-bitrate must be 10k, 20k, 50k, 100k, 125k, 250k, 500k, "
                                  "800k or 1M");
    }
    procedure->node_id = (uint8_t)new_node;
    procedure->activate_delay_ms = (uint16_t)(delay / MILLISECONDS(1));
    procedure->store = arguments->store != NULL;
    if (procedure->bitrate == 0 ? delay != 0 : delay == 0 && !procedure->store) {
        return usage_error(usage, "--new-bitrate goes with --activate, --store or both");
    }
    procedure->inquire = procedure->selection == LSS_GLOBALLY && new_node == 0 &&
                         procedure->bitrate == 0 && !procedure->store;
    procedure->reset_node = new_node != 0 ? plan->node : 0;
    return EXIT_OK;
}

/* --- The bus --- */

static struct outcome read_address(struct remote_tool *tool, struct plan *plan)
{
    struct sdo_step steps[LSS_ADDRESS_PARTS];
    for (size_t part = 0; part < LSS_ADDRESS_PARTS; part++) {
        steps[part] = sdo_step_read(IDENTITY_INDEX, (uint8_t)(part + 1), TYPE_U32);
    }
    struct sdo_job job = {.node = plan->node,
                          .steps = steps,
                          .step_count = LSS_ADDRESS_PARTS,
                          .timeout = plan->procedure.timeout};
    remote_tool_run(tool, &job);
    for (size_t part = 0; part < LSS_ADDRESS_PARTS; part++) {
        plan->procedure.address[part] = (uint32_t)sdo_step_number(&steps[part]).integer;
    }
    return job.outcome;
}

static monotime_t patience_of(const struct lss_procedure *procedure)
{
    return procedure->timeout > 0 ? procedure->timeout : LSS_DEFAULT_TIMEOUT;
}

struct wanted_id {
    uint8_t node;
    bool was_heard;
};

/* A stopped node answers no SDO, and neither does a plain XDi-net sender. */
static void note_sign_of_life(void *listener, const struct can_message *frame)
{
    struct wanted_id *wanted = listener;
    struct mpdo broadcast;
    if ((frame->id == (uint32_t)COB_HEARTBEAT + wanted->node && can_message_is_data(frame)) ||
        (xdinet_broadcast_decode(frame, &broadcast) && broadcast.node == wanted->node)) {
        wanted->was_heard = true;
    }
}

/* Two nodes with one ID cannot be told apart by NMT or SDO any more. */
static struct outcome check_id_is_free(struct remote_tool *tool,
                                       const struct lss_procedure *procedure)
{
    const uint8_t node = procedure->node_id;
    struct wanted_id wanted = {.node = node};
    struct sdo_step step = sdo_step_read(IDENTITY_INDEX, 1, TYPE_U32);
    struct sdo_job job = {.node = node,
                          .steps = &step,
                          .step_count = 1,
                          .is_probe = true,
                          .timeout = patience_of(procedure)};
    tool->listen = note_sign_of_life;
    tool->listener = &wanted;
    remote_tool_run(tool, &job);
    tool->listen = NULL;
    tool->listener = NULL;
    if (job.outcome.error == REQUEST_TIMEOUT && !wanted.was_heard) {
        job.outcome = (struct outcome){0};
    } else if (job.outcome.error != REQUEST_BUS_DOWN) {
        outcome_fail(&job.outcome, REQUEST_CONFLICT, "node ID %u is in use on this bus", node);
    }
    return job.outcome;
}

static void run_procedure(struct tool_bus *bus, const struct lss_procedure *procedure,
                          struct lss_master *master)
{
    bool has_followed = false;
    lss_master_start(master, procedure, tool_bus_sink(bus), clock_monotonic());
    while (master->result.status == LSS_RUNNING) {
        struct can_message frame;
        const monotime_t deadline = lss_master_poll(master, clock_monotonic());
        if (master->result.switched && !has_followed) {
            has_followed = true;

            if (!tool_bus_set_bitrate(bus, procedure->bitrate)) {
                lss_master_cancel(master);
            }
        } else if (deadline != MONOTIME_NEVER) {
            const enum tool_bus_result result = tool_bus_receive(bus, deadline, &frame);
            if (result == TOOL_BUS_FRAME) {
                lss_master_receive(master, &frame, clock_monotonic());
            } else if (result != TOOL_BUS_TIMEOUT) {
                lss_master_cancel(master);
            }
        }
    }
}

/* Switched globally, every node would take the new ID. One that has no inquiry goes unnoticed. */
static struct outcome check_node_is_alone(struct tool_bus *bus, monotime_t patience)
{
    struct outcome outcome = {0};
    struct lss_master master;
    struct can_message frame;
    unsigned answers = 0;
    lss_master_start(&master, &(struct lss_procedure){.selection = LSS_GLOBALLY, .inquire = true},
                     tool_bus_sink(bus), clock_monotonic());
    (void)lss_master_poll(&master, clock_monotonic());
    const monotime_t deadline = clock_monotonic() + patience;
    enum tool_bus_result result = TOOL_BUS_FRAME;
    while ((result = tool_bus_receive(bus, deadline, &frame)) == TOOL_BUS_FRAME) {
        answers += frame.id == COB_LSS_RESPONSE && frame.data[0] == LSS_INQUIRE_VENDOR ? 1 : 0;
        lss_master_receive(&master, &frame, clock_monotonic());
    }
    lss_master_cancel(&master);
    if (result != TOOL_BUS_TIMEOUT) {
        outcome_fail(&outcome, REQUEST_BUS_DOWN, "LSS was broken off");
    } else if (answers > 1) {
        outcome_fail(&outcome, REQUEST_CONFLICT,
                     "%u nodes answer, and all would get the same ID; use --node or --address",
                     answers);
    }
    return outcome;
}

/* --- The result --- */

static bool knows_address(const struct lss_procedure *procedure)
{
    return procedure->selection != LSS_GLOBALLY || procedure->inquire;
}

static void put_success(const struct lss_procedure *procedure, const struct lss_result *result,
                        struct buffer *out)
{
    for (size_t part = 0; part < LSS_ADDRESS_PARTS && knows_address(procedure); part++) {
        json_put_integer(out, part_names[part], result->address[part]);
    }
    if (procedure->inquire) {
        json_put_integer(out, "node", result->node_id);
    }
    if (procedure->node_id != 0) {
        json_put_integer(out, "new_node", procedure->node_id);
    }
    if (procedure->bitrate != 0) {
        json_put_integer(out, "new_bitrate", procedure->bitrate);
    }
    json_put_bool(out, "stored", result->stored);
}

static void print_json(const struct lss_procedure *procedure, const struct lss_result *result,
                       const struct outcome *outcome)
{
    struct buffer out = buffer_growing();
    json_open_object(&out, NULL);
    json_put_bool(&out, "ok", outcome->error == REQUEST_OK);
    if (outcome->error == REQUEST_OK) {
        put_success(procedure, result, &out);
    } else {
        json_put_text(&out, "error", request_error_name(outcome->error));
        json_put_text(&out, "message", outcome->message);
    }
    json_close_object(&out);
    (void)puts(out.text);
    free(out.text);
}

static void print_text(const struct lss_procedure *procedure, const struct lss_result *result)
{
    const uint32_t *address = result->address;
    if (knows_address(procedure)) {
        (void)printf("address 0x%08" PRIX32 ":0x%08" PRIX32 ":0x%08" PRIX32 ":0x%08" PRIX32 "\n",
                     address[0], address[1], address[2], address[3]);
    }
    if (procedure->inquire) {
        (void)printf("node %u%s\n", result->node_id,
                     result->node_id == LSS_NO_NODE_ID ? " (none)" : "");
    }
    if (procedure->node_id != 0) {
        (void)printf("new node ID %u\n", procedure->node_id);
    }
    if (procedure->bitrate != 0) {
        (void)printf("new bit rate %" PRIu32 ", %s\n", procedure->bitrate,
                     result->switched ? "active now" : "active after the next power-up");
    }
    if (result->stored) {
        (void)puts("stored");
    }
}

static void print_notes(const struct lss_procedure *procedure, const struct lss_result *result,
                        const struct outcome *outcome)
{
    const bool is_ok = outcome->error == REQUEST_OK;
    if (!is_ok) {
        (void)fprintf(stderr, "xdigate lss: %s\n", outcome->message);
    }
    if (result->status == LSS_NO_ANSWER && procedure->stop_node == 0) {
        (void)fprintf(stderr, "Some nodes, such as WIKA's, answer only after --stop.\n");
    }
    if (is_ok && procedure->store && !result->stored) {
        (void)fprintf(stderr, "xdigate lss: warning: the node has not confirmed the store; if it "
                              "has no such service, save through 0x1010\n");
    }
    /* A failure without a step came before the procedure, and so before the stop. */
    if (procedure->stop_node != 0 && (is_ok ? procedure->reset_node == 0 : result->step != NULL)) {
        (void)fprintf(stderr, "Node %u is left stopped; start it with 'xdigate nmt'.\n",
                      procedure->stop_node);
    }
}

static int carry_out(const struct usage *usage, const struct arguments *arguments,
                     struct plan *plan)
{
    struct remote_tool tool;
    const int status = remote_tool_open(&tool, usage, &arguments->bus);
    if (status != EXIT_OK) {
        return status;
    }
    const struct lss_procedure *procedure = &plan->procedure;
    struct lss_master master = {0};
    struct outcome outcome =
        plan->must_read_address ? read_address(&tool, plan) : (struct outcome){0};
    if (outcome.error == REQUEST_OK && procedure->node_id != 0 &&
        procedure->node_id != plan->node) {
        outcome = check_id_is_free(&tool, procedure);
    }
    if (outcome.error == REQUEST_OK && procedure->node_id != 0 &&
        procedure->selection == LSS_GLOBALLY) {
        outcome = check_node_is_alone(tool.link, patience_of(procedure));
    }
    if (outcome.error == REQUEST_OK) {
        run_procedure(tool.link, procedure, &master);
        outcome = lss_result_outcome(&master.result);
    }
    if (!remote_tool_close(&tool) && outcome.error == REQUEST_OK) {
        outcome_fail(&outcome, REQUEST_BUS_DOWN, "not every frame could be sent");
    }
    if (arguments->json != NULL) {
        print_json(procedure, &master.result, &outcome);
    } else if (outcome.error == REQUEST_OK) {
        print_text(procedure, &master.result);
    }
    print_notes(procedure, &master.result, &outcome);
    return outcome.error == REQUEST_OK ? EXIT_OK : EXIT_FAILED;
}

int command_lss(int argc, char **argv)
{
    struct arguments arguments = {0};
    const struct option_spec options[] = {
        TOOL_BUS_OPTIONS(&arguments.bus),
        {"node", 'n', "NODE", "the node's present ID; its address is read by SDO", &arguments.node},
        {"address", 0, "V:P:R:S", "its vendor, product, revision and serial number",
         &arguments.address},
        {"global", 0, NULL, "every node on the bus: for a device that is alone", &arguments.global},
        {"fastscan", 0, NULL, "find a node that has no node ID", &arguments.fastscan},
        {"new-node", 0, "NODE", "give it this node ID", &arguments.new_node},
        {"new-bitrate", 0, "BIT/S", "give it this bit rate, such as 250k", &arguments.new_bitrate},
        {"activate", 0, "TIME", "switch it, and the interface, to that rate after this delay",
         &arguments.activate},
        {"store", 0, NULL, "have it store its node ID and bit rate", &arguments.store},
        {"stop", 0, NULL, "send it an NMT stop first, as a WIKA needs", &arguments.stop},
        {"timeout", 0, "TIME", "how long to wait for each reply (500ms; fastscan 100ms)",
         &arguments.timeout},
        {"json", 0, NULL, "print the result as JSON", &arguments.json},
        {0},
    };
    const struct usage usage = {
        .command = "lss",
        .synopsis = "--can INTERFACE --node NODE|--address V:P:R:S|--global|--fastscan [OPTION...]",
        .description = "Changes a node's ID or bit rate by the layer setting services. With no\n"
                       "change asked for, it only finds the node and prints its address.",
        .example = "xdigate lss --can can0 --node 1 --new-node 7 --store\n"
                   "xdigate lss --can can0 --node 10 --stop --new-bitrate 125k --activate 1s",
        .options = options,
    };
    struct plan plan = {0};
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, NULL, &status)) {
        return status;
    }
    if (plan_selection(&usage, &arguments, &plan) != EXIT_OK ||
        plan_changes(&usage, &arguments, &plan) != EXIT_OK) {
        return EXIT_USAGE;
    }
    return carry_out(&usage, &arguments, &plan);
}
