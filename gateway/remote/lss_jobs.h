/* LSS procedures on a running gateway: one at a time on each line. CAN thread only. */
#pragma once

#include "gateway/canopen/client/lss_master.h"
#include "gateway/service/service.h"

/* The caller owns a job, and leaves it alone from a successful submit until `done` or a cancel. */
struct lss_job {
    enum port_id port; /* exactly this line, also on a redundant bus */
    struct lss_procedure procedure;
    /* Called once, and never from inside a submit or cancel. It may submit jobs. */
    void (*done)(struct lss_job *job, monotime_t now);
    void *context;

    /* REQUEST_OK, REQUEST_TIMEOUT, REQUEST_BUS_DOWN, or REQUEST_BAD_VALUE for a node's refusal. */
    struct outcome outcome;
    struct lss_result result;
};

struct lss_jobs;

struct lss_jobs *lss_jobs_create(const struct bus *bus);
struct service lss_jobs_service(struct lss_jobs *jobs);

/* False when the line cannot send or is in another procedure (REQUEST_BUSY), with the reason in the
 * job's outcome and no call of `done`. */
bool lss_jobs_submit(struct lss_jobs *jobs, struct lss_job *job, monotime_t now);

/* Takes a job back without calling `done`. Does nothing for a job that is not running. */
void lss_jobs_cancel(struct lss_jobs *jobs, struct lss_job *job);

/* The result of a procedure that has ended, in the terms and words of a job's outcome. */
struct outcome lss_result_outcome(const struct lss_result *result);
