#include "gateway/remote/remotes.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/nmt.h"
#include "gateway/remote/lines.h"

enum { MAX_OPEN_COMMANDS = 64 };

/* The SDO jobs come last, so that their deadline counts the jobs that the others cause. */
enum { PART_NODE_TABLE, PART_LSS, PART_SDO, PART_COUNT };

struct open_command {
    struct sdo_job job;
    struct sdo_step step;
};

struct remotes {
    const struct bus *bus;
    struct metric *refused;
    struct service parts[PART_COUNT];
    struct open_command commands[MAX_OPEN_COMMANDS];
};

struct remotes *remotes_create(const struct service_context *context, monotime_t now)
{
    (void)now;
    struct remotes *remotes = memory_allocate(1, sizeof *remotes);
    remotes->bus = context->bus;
    remotes->refused = metrics_loss(context->metrics, "sdo_client", "too_many_commands");
    remotes->parts[PART_NODE_TABLE] = node_table_service(node_table_create(context));
    remotes->parts[PART_LSS] = lss_jobs_service(lss_jobs_create(context->bus));
    remotes->parts[PART_SDO] = sdo_jobs_service(sdo_jobs_create(context, NULL));
    return remotes;
}

struct node_table *remotes_node_table(struct remotes *remotes)
{
    return remotes->parts[PART_NODE_TABLE].self;
}

struct sdo_jobs *remotes_sdo_jobs(struct remotes *remotes)
{
    return remotes->parts[PART_SDO].self;
}

struct lss_jobs *remotes_lss_jobs(struct remotes *remotes)
{
    return remotes->parts[PART_LSS].self;
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    const struct remotes *remotes = self;
    /* PDOs are nearly all of the traffic, and none of this service's business. */
    if (frame->id >= COB_TIME && frame->id < COB_SDO_RESPONSE) {
        return;
    }
    for (size_t i = 0; i < PART_COUNT; i++) {
        remotes->parts[i].receive(remotes->parts[i].self, port, frame, now);
    }
}

static monotime_t poll_parts(void *self, monotime_t now)
{
    const struct remotes *remotes = self;
    monotime_t deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < PART_COUNT; i++) {
        deadline = monotime_earlier(deadline, remotes->parts[i].poll(remotes->parts[i].self, now));
    }
    return deadline;
}

static bool stop(void *self, monotime_t now)
{
    const struct remotes *remotes = self;
    bool done = true;
    for (size_t i = 0; i < PART_COUNT; i++) {
        const struct service *part = &remotes->parts[i];
        done = (part->stop == NULL || part->stop(part->self, now)) && done;
    }
    return done;
}

static void destroy(void *self)
{
    struct remotes *remotes = self;
    for (size_t i = PART_COUNT; i-- > 0;) {
        remotes->parts[i].destroy(remotes->parts[i].self);
    }
    free(remotes);
}

struct service remotes_service(struct remotes *remotes)
{
    return (struct service){
        .self = remotes, .receive = receive, .poll = poll_parts, .stop = stop, .destroy = destroy};
}

/* The own node is left out, even of a command to all: stopped from the north side, it would
 * silence every indicator that it feeds. */
static bool send_nmt(const struct bus *bus, const struct node_command *command,
                     struct outcome *outcome)
{
    if (nmt_command_name(command->nmt) == NULL || command->node > NODE_ID_LAST) {
        return outcome_fail(outcome, REQUEST_BAD_VALUE, "no such NMT command or node");
    }
    if (command->node == bus->node_id) {
        return outcome_fail(outcome, REQUEST_BAD_VALUE, "node %u is the gateway itself",
                            command->node);
    }
    const struct can_message frame = nmt_command_frame(command->nmt, command->node);
    bool is_sent = false;
    for (enum port_id line = 0; line < PORT_COUNT; line++) {
        if ((bus->redundant || line == command->port) && bus->lines[line].can_send) {
            is_sent = bus_send(bus, line, &frame) || is_sent;
        }
    }
    return is_sent || (line_can_send(bus, command->port, outcome) &&
                       outcome_fail(outcome, REQUEST_BUSY, "the send queue of %s is full",
                                    port_name(command->port)));
}

static void answer_command(struct sdo_job *job, monotime_t now)
{
    (void)now;
    struct request *request = job->context;
    if (request->kind == REQUEST_SDO_READ) {
        request->command->size = job->steps->received;
    }
    request->outcome = job->outcome;
    request_answer(request);
}

static bool begin_sdo(struct remotes *remotes, struct request *request)
{
    struct open_command *open = remotes->commands;
    while (open->job.pending) {
        if (++open == remotes->commands + MAX_OPEN_COMMANDS) {
            metric_add(remotes->refused, 1);
            return outcome_fail(&request->outcome, REQUEST_BUSY, "too many commands are under way");
        }
    }
    struct node_command *command = request->command;
    const bool is_write = request->kind == REQUEST_SDO_WRITE;
    open->step =
        is_write
            ? sdo_step_write_bytes(command->index, command->sub, command->data, command->size)
            : sdo_step_read_bytes(command->index, command->sub, command->data, COMMAND_DATA_SIZE);
    open->step.block = command->block;
    open->job = (struct sdo_job){.port = command->port,
                                 .node = command->node,
                                 .steps = &open->step,
                                 .step_count = 1,
                                 .urgent = true,
                                 .unlock = is_write && command->unlock,
                                 .save = is_write && command->save,
                                 .done = answer_command,
                                 .context = request};
    const bool is_begun = sdo_jobs_submit(remotes_sdo_jobs(remotes), &open->job);
    request->outcome = open->job.outcome;
    return is_begun;
}

void remotes_command(struct remotes *remotes, struct request *request, monotime_t now)
{
    (void)now;
    if (request->kind == REQUEST_NMT) {
        (void)send_nmt(remotes->bus, request->command, &request->outcome);
        request_answer(request);
    } else if (!begin_sdo(remotes, request)) {
        request_answer(request);
    }
}
