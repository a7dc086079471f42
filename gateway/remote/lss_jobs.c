#include "gateway/remote/lss_jobs.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/remote/lines.h"

struct lss_line {
    const struct bus *bus;
    enum port_id port;
    struct lss_job *job;
    struct lss_master master;
};

struct lss_jobs {
    const struct bus *bus;
    struct lss_line lines[PORT_COUNT];
    monotime_t now; /* as last seen */
    bool is_stopping;
};

struct lss_jobs *lss_jobs_create(const struct bus *bus)
{
    struct lss_jobs *jobs = memory_allocate(1, sizeof *jobs);
    jobs->bus = bus;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        jobs->lines[port] = (struct lss_line){.bus = bus, .port = port};
    }
    return jobs;
}

static bool send_frame(void *context, const struct can_message *frame)
{
    const struct lss_line *line = context;
    return bus_send(line->bus, line->port, frame);
}

bool lss_jobs_submit(struct lss_jobs *jobs, struct lss_job *job, monotime_t now)
{
    struct lss_line *line = &jobs->lines[job->port];
    job->outcome = (struct outcome){0};
    if (jobs->is_stopping) {
        return outcome_fail(&job->outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
    }
    if (!line_can_send(jobs->bus, line->port, &job->outcome)) {
        return false;
    }
    if (line->job != NULL) {
        return outcome_fail(&job->outcome, REQUEST_BUSY, "another LSS procedure is running on %s",
                            port_name(line->port));
    }
    line->job = job;
    lss_master_start(&line->master, &job->procedure, (struct can_sink){line, send_frame}, now);
    return true;
}

void lss_jobs_cancel(struct lss_jobs *jobs, struct lss_job *job)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (jobs->lines[port].job == job) {
            lss_master_cancel(&jobs->lines[port].master);
            jobs->lines[port].job = NULL;
        }
    }
}

struct outcome lss_result_outcome(const struct lss_result *result)
{
    struct outcome outcome = {0};
    if (result->status == LSS_NO_ANSWER) {
        outcome_fail(&outcome, REQUEST_TIMEOUT, "no node answered the LSS step '%s'", result->step);
    } else if (result->status == LSS_REFUSED) {
        outcome_fail(&outcome, REQUEST_BAD_VALUE, "the node refused the LSS step '%s' (error %u)",
                     result->step, result->error_code);
    } else if (result->status == LSS_NOT_SENT) {
        outcome_fail(&outcome, REQUEST_BUS_DOWN, "LSS was broken off at the step '%s'",
                     result->step);
    }
    return outcome;
}

static void receive(void *self, enum port_id port, const struct can_message *frame, monotime_t now)
{
    struct lss_jobs *jobs = self;
    if (frame->id == COB_LSS_RESPONSE) {
        lss_master_receive(&jobs->lines[port].master, frame, now);
    }
}

static monotime_t poll_line(struct lss_jobs *jobs, struct lss_line *line, monotime_t now)
{
    struct lss_job *job = line->job;
    if (jobs->is_stopping || !jobs->bus->lines[line->port].can_send) {
        lss_master_cancel(&line->master);
    }
    const monotime_t deadline = lss_master_poll(&line->master, now);
    if (line->master.result.status == LSS_RUNNING) {
        return deadline;
    }
    line->job = NULL;
    job->result = line->master.result;
    job->outcome = lss_result_outcome(&job->result);
    job->done(job, now);
    return now; /* it may have begun another */
}

static monotime_t poll_jobs(void *self, monotime_t now)
{
    struct lss_jobs *jobs = self;
    monotime_t deadline = MONOTIME_NEVER;
    jobs->now = now;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (jobs->lines[port].job != NULL) {
            deadline = monotime_earlier(deadline, poll_line(jobs, &jobs->lines[port], now));
        }
    }
    return deadline;
}

static bool stop(void *self, monotime_t now)
{
    struct lss_jobs *jobs = self;
    jobs->is_stopping = true;
    (void)poll_jobs(jobs, now);
    return true;
}

static void destroy(void *self)
{
    struct lss_jobs *jobs = self;
    (void)stop(jobs, jobs->now);
    free(jobs);
}

struct service lss_jobs_service(struct lss_jobs *jobs)
{
    return (struct service){
        .self = jobs, .receive = receive, .poll = poll_jobs, .stop = stop, .destroy = destroy};
}
