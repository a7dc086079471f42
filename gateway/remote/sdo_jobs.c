#include "gateway/remote/sdo_jobs.h"

#include <assert.h>
#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/remote/sdo_channel.h"

enum { CHANNEL_COUNT = PORT_COUNT * NODES_PER_PORT };

struct sdo_jobs {
    const struct service_context *context;
    struct metric *refused;
    monotime_t deadline; /* no channel needs to be advanced before this */
    monotime_t now;      /* as last seen */
    unsigned lines;      /* likewise, by lines_summary() */
    bool is_stopping;
    struct sdo_channel channels[CHANNEL_COUNT];
};

struct sdo_jobs *sdo_jobs_create(const struct service_context *context, const char *bus_name)
{
    struct sdo_jobs *jobs = memory_allocate(1, sizeof *jobs);
    jobs->context = context;
    jobs->refused = metrics_loss(context->metrics, "sdo_client", "queue_full");
    for (size_t i = 0; i < CHANNEL_COUNT; i++) {
        jobs->channels[i] = (struct sdo_channel){.context = context,
                                                 .bus_name = bus_name,
                                                 .port = (enum port_id)(i / NODES_PER_PORT),
                                                 .node = (uint8_t)(i % NODES_PER_PORT)};
    }
    return jobs;
}

/* On a redundant bus both lines lead to the same node, which has one SDO server. */
static struct sdo_channel *channel_of(struct sdo_jobs *jobs, enum port_id port, uint8_t node)
{
    return &jobs->channels[(jobs->context->bus->redundant ? 0 : port * NODES_PER_PORT) + node];
}

bool sdo_jobs_submit(struct sdo_jobs *jobs, struct sdo_job *job)
{
    assert(!job->pending);
    job->outcome = (struct outcome){0};
    job->steps_done = 0;
    if (job->node < NODE_ID_FIRST || job->node > NODE_ID_LAST) {
        return outcome_fail(&job->outcome, REQUEST_BAD_VALUE, "an SDO needs a node from 1 to 127");
    }
    if (job->node == jobs->context->bus->node_id) {
        return outcome_fail(&job->outcome, REQUEST_BAD_VALUE, "node %u is the gateway itself",
                            job->node);
    }
    struct sdo_channel *channel = channel_of(jobs, job->port, job->node);
    if (!sdo_channel_can_send(channel, &job->outcome)) {
        return false;
    }
    if (!sdo_channel_add(channel, job)) {
        metric_add(jobs->refused, 1);
        return outcome_fail(&job->outcome, REQUEST_BUSY, "too many requests wait for node %u on %s",
                            job->node, port_name(job->port));
    }
    jobs->deadline = 0;
    return true;
}

void sdo_jobs_cancel(struct sdo_jobs *jobs, struct sdo_job *job)
{
    if (job->pending) {
        sdo_channel_cancel(channel_of(jobs, job->port, job->node), job);
        jobs->deadline = 0;
    }
}

bool sdo_jobs_owe_lock(struct sdo_jobs *jobs, enum port_id port, uint8_t node)
{
    return channel_of(jobs, port, node)->lock.is_owed;
}

static void advance(struct sdo_jobs *jobs, struct sdo_channel *channel, monotime_t now)
{
    /* In two statements: a job's `done` can move the deadline too. */
    const monotime_t deadline = sdo_channel_advance(channel, now);
    jobs->deadline = monotime_earlier(jobs->deadline, deadline);
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    struct sdo_jobs *jobs = self;
    const uint32_t function = cob_function(frame->id);
    if ((function != COB_SDO_RESPONSE && function != COB_HEARTBEAT) || frame->remote) {
        return;
    }
    struct sdo_channel *channel = channel_of(jobs, port, cob_node(frame->id));
    if (function == COB_SDO_RESPONSE || channel->lock.waits_for_node) {
        sdo_channel_receive(channel, port, frame, now);
        advance(jobs, channel, now);
    }
}

static unsigned lines_summary(const struct bus *bus)
{
    return (bus->lines[PORT_CAN1].can_send ? 1U : 0U) | (bus->lines[PORT_CAN2].can_send ? 2U : 0U) |
           (unsigned)bus->active << 2;
}

static monotime_t poll_jobs(void *self, monotime_t now)
{
    struct sdo_jobs *jobs = self;
    const unsigned lines = lines_summary(jobs->context->bus);
    jobs->now = now;
    if (now >= jobs->deadline || lines != jobs->lines) {
        jobs->lines = lines;
        jobs->deadline = MONOTIME_NEVER;
        for (size_t i = 0; i < CHANNEL_COUNT; i++) {
            if (sdo_channel_has_work(&jobs->channels[i])) {
                advance(jobs, &jobs->channels[i], now);
            }
        }
    }
    return jobs->deadline < now ? now : jobs->deadline;
}

static void fail_all(struct sdo_jobs *jobs, monotime_t now)
{
    if (jobs->is_stopping) {
        return;
    }
    jobs->is_stopping = true;
    for (size_t i = 0; i < CHANNEL_COUNT; i++) {
        sdo_channel_stop(&jobs->channels[i], now);
    }
}

static bool stop(void *self, monotime_t now)
{
    struct sdo_jobs *jobs = self;
    fail_all(jobs, now);
    jobs->deadline = 0;
    return poll_jobs(jobs, now) == MONOTIME_NEVER;
}

static void destroy(void *self)
{
    struct sdo_jobs *jobs = self;
    fail_all(jobs, jobs->now);
    free(jobs);
}

struct service sdo_jobs_service(struct sdo_jobs *jobs)
{
    return (struct service){
        .self = jobs, .receive = receive, .poll = poll_jobs, .stop = stop, .destroy = destroy};
}
