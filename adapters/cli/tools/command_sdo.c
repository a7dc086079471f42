#include <stdlib.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/tools/remote_tool.h"
#include "adapters/cli/tools/sdo_value.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"
#include "gateway/canopen/cob_id.h"

enum { MAX_DATA_SIZE = 1024 * 1024 };

struct arguments {
    struct tool_bus_options bus;
    const char *node;
    const char *object;
    const char *type;
    const char *value;
    const char *unlock;
    const char *save;
    const char *block;
    const char *nul;
    const char *timeout;
    const char *json;
};

struct transfer {
    struct sdo_job job;
    struct sdo_step step;
    enum data_type type; /* TYPE_COUNT when a read has none */
    uint8_t *room;       /* of MAX_DATA_SIZE */
};

/* The operands fill, in their order, what no option has given. */
static int assign_operands(const struct usage *usage, const struct operands *operands,
                           bool is_write, struct arguments *arguments)
{
    const char **places[] = {&arguments->node, &arguments->object, &arguments->type,
                             &arguments->value};
    size_t next = 1;
    for (size_t i = 0; i < (is_write ? 4U : 3U) && next < operands->count; i++) {
        if (*places[i] == NULL) {
            *places[i] = operands->words[next++];
        }
    }
    if (next < operands->count) {
        return usage_error(usage, "unexpected argument '%s'", operands->words[next]);
    }
    if (arguments->node == NULL || arguments->object == NULL) {
        return usage_error(usage, "a node and an object are needed, such as 6 0x1018-01");
    }
    if (is_write && (arguments->type == NULL || arguments->value == NULL)) {
        return usage_error(usage, "a write needs a type and a value, such as u8 1");
    }
    if (!is_write && (arguments->value != NULL || arguments->save != NULL)) {
        return usage_error(usage, "--value and --save belong to a write");
    }
    return EXIT_OK;
}

static int plan_step(const struct usage *usage, const struct arguments *arguments,
                     struct transfer *transfer)
{
    struct sdo_step *step = &transfer->step;
    if (!text_to_object(arguments->object, &step->index, &step->sub)) {
        return usage_error(usage, "the object must look like 0x1018-01 or 0x1017, not '%s'",
                           arguments->object);
    }
    if (arguments->type != NULL && !data_type_parse(arguments->type, &transfer->type)) {
        return usage_error(usage,
                           "unknown type '%s'; use bool, i8 to i64, u8 to u64, f32, f64, string "
                           "or bytes",
                           arguments->type);
    }
    if (arguments->value != NULL) {
        const char *expected =
            strlen(arguments->value) < MAX_DATA_SIZE
                ? sdo_value_parse(transfer->type, arguments->value, transfer->room, step)
                : "less than 1 MiB";
        if (expected != NULL) {
            return usage_error(usage, "'%s' is no %s; write %s", arguments->value, arguments->type,
                               expected);
        }
        step->size += arguments->nul != NULL && transfer->type == TYPE_STRING ? 1 : 0;
    } else if (transfer->type < TYPE_STRING) {
        *step = sdo_step_read(step->index, step->sub, transfer->type);
    } else {
        *step = sdo_step_read_bytes(step->index, step->sub, transfer->room, MAX_DATA_SIZE);
    }
    step->block = arguments->block != NULL;
    return EXIT_OK;
}

static int plan(const struct usage *usage, const struct operands *operands,
                struct arguments *arguments, struct transfer *transfer)
{
    const char *verb = operands->count > 0 ? operands->words[0] : "";
    const bool is_write = strcmp(verb, "write") == 0;
    if (!is_write && strcmp(verb, "read") != 0) {
        return usage_error(usage, "the first argument must be read or write");
    }
    int64_t node = 0;
    if (assign_operands(usage, operands, is_write, arguments) != EXIT_OK ||
        !options_integer(usage, "the node", arguments->node, NODE_ID_FIRST, NODE_ID_LAST, &node) ||
        !remote_tool_duration(usage, "timeout", arguments->timeout, &transfer->job.timeout)) {
        return EXIT_USAGE;
    }
    transfer->job.node = (uint8_t)node;
    transfer->job.steps = &transfer->step;
    transfer->job.step_count = 1;
    transfer->job.unlock = arguments->unlock != NULL;
    transfer->job.save = arguments->save != NULL;
    return plan_step(usage, arguments, transfer);
}

static void put_result(const struct transfer *transfer, bool as_json, struct buffer *out)
{
    const struct sdo_step *step = &transfer->step;
    const uint8_t *data = step->data != NULL ? step->data : step->bytes;
    const size_t size = step->write ? step->size : step->received;
    const enum data_type type =
        transfer->type != TYPE_COUNT ? transfer->type : sdo_value_guess_type(data, size);
    if (as_json) {
        sdo_value_put_json(type, data, size, out);
    } else if (step->write) {
        buffer_append_text(out, "ok");
    } else {
        sdo_value_format(type, data, size, out);
    }
}

static void put_json(const struct transfer *transfer, struct buffer *out)
{
    const struct outcome *outcome = &transfer->job.outcome;
    char text[16];
    json_open_object(out, NULL);
    json_put_integer(out, "node", transfer->job.node);
    text_format(text, sizeof text, "0x%04X-%02X", transfer->step.index, transfer->step.sub);
    json_put_text(out, "object", text);
    json_put_bool(out, "ok", outcome->error == REQUEST_OK);
    if (outcome->error == REQUEST_OK) {
        put_result(transfer, true, out);
    } else {
        json_put_text(out, "error", request_error_name(outcome->error));
        json_put_text(out, "message", outcome->message);
    }
    if (outcome->error == REQUEST_SDO_ABORT) {
        json_put_integer(out, "abort_code", outcome->abort_code);
    }
    json_close_object(out);
}

static void print(const struct transfer *transfer, bool as_json)
{
    const struct outcome *outcome = &transfer->job.outcome;
    struct buffer out = buffer_growing();
    if (as_json) {
        put_json(transfer, &out);
    } else if (outcome->error == REQUEST_OK) {
        put_result(transfer, false, &out);
    }
    if (as_json || outcome->error == REQUEST_OK) {
        (void)puts(out.text);
    }
    if (outcome->error != REQUEST_OK) {
        (void)fprintf(stderr, "xdigate sdo: %s\n", outcome->message);
    }
    free(out.text);
}

static int carry_out(const struct usage *usage, const struct arguments *arguments,
                     struct transfer *transfer)
{
    struct remote_tool tool;
    struct sdo_job *job = &transfer->job;
    const int status = remote_tool_open(&tool, usage, &arguments->bus);
    if (status != EXIT_OK) {
        return status;
    }
    remote_tool_run(&tool, job);
    remote_tool_finish(&tool);
    if (tool.was_broken_off && job->outcome.error == REQUEST_BUS_DOWN) {
        outcome_fail(&job->outcome, REQUEST_BUS_DOWN, "the transfer was broken off");
    }
    print(transfer, arguments->json != NULL);
    const bool may_be_open = sdo_jobs_owe_lock(tool.jobs, job->port, job->node);
    if (may_be_open) {
        (void)fprintf(stderr, "xdigate sdo: node %u has not confirmed the lock\n", job->node);
    }
    const bool was_sent = remote_tool_close(&tool);
    return was_sent && !may_be_open && job->outcome.error == REQUEST_OK ? EXIT_OK : EXIT_FAILED;
}

int command_sdo(int argc, char **argv)
{
    struct arguments arguments = {0};
    const struct option_spec options[] = {
        TOOL_BUS_OPTIONS(&arguments.bus),
        {"node", 'n', "NODE", "the node ID, 1 to 127", &arguments.node},
        {"object", 'o', "OBJECT", "index and sub-index, such as 0x1018-01", &arguments.object},
        {"type", 't', "TYPE", "bool, i8 to i64, u8 to u64, f32, f64, string or bytes",
         &arguments.type},
        {"value", 0, "VALUE", "what to write; bytes are hexadecimal", &arguments.value},
        {"unlock", 0, NULL, "unlock an XDi before the write, and lock it after", &arguments.unlock},
        {"save", 0, NULL, "then have an XDi store its parameters (0x1010-04)", &arguments.save},
        {"block", 0, NULL, "use block transfer, if the node has it", &arguments.block},
        {"nul", 0, NULL, "end a written string with a NUL, as an XDi needs", &arguments.nul},
        {"timeout", 0, "TIME", "how long to wait for each reply (1s)", &arguments.timeout},
        {"json", 0, NULL, "print the result as JSON", &arguments.json},
        {0},
    };
    const struct usage usage = {
        .command = "sdo",
        .synopsis = "read --can INTERFACE NODE OBJECT [TYPE] [OPTION...]\n"
                    "write --can INTERFACE NODE OBJECT TYPE VALUE [OPTION...]",
        .description =
            "Reads or writes one object of a node. A read without a type is shown as an\n"
            "unsigned number, a text or bytes, whichever fits.",
        .example = "xdigate sdo read --can can0 6 0x1018-01\n"
                   "xdigate sdo write --can can0 6 0x400B-04 u8 1 --unlock --save",
        .options = options,
        .max_operands = 5,
    };
    struct operands operands;
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, &operands, &status)) {
        return status;
    }
    struct transfer transfer = {.type = TYPE_COUNT, .room = memory_allocate(MAX_DATA_SIZE, 1)};
    status = plan(&usage, &operands, &arguments, &transfer);
    if (status == EXIT_OK) {
        status = carry_out(&usage, &arguments, &transfer);
    }
    free(transfer.room);
    return status;
}
