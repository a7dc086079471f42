/* Reads and writes of other nodes' objects. Each node has a queue of jobs on each line, and
 * different nodes are served in parallel. CAN thread only. */
#pragma once

#include "gateway/remote/sdo_job.h"
#include "gateway/service/service.h"

struct sdo_jobs;

/* Uses the context's bus, events and metrics, and on a redundant bus its nodes. Messages call the
 * bus `bus_name`, or with NULL by its port. */
struct sdo_jobs *sdo_jobs_create(const struct service_context *context, const char *bus_name);

/* Its `stop` fails all jobs and waits for the locks that are owed; `destroy` fails what is left. */
struct service sdo_jobs_service(struct sdo_jobs *jobs);

/* False when the job is refused, with the reason in its outcome and no call of `done`: the line
 * cannot send, the gateway is stopping, the queue is full, or the node ID is the gateway's own.
 * When a line goes down its jobs all fail at once. Only the duty to lock outlasts that. An urgent
 * job that sees two transfers ahead of it time out fails too, so that it cannot go out late. */
bool sdo_jobs_submit(struct sdo_jobs *jobs, struct sdo_job *job);

/* Takes a job back without calling `done`: a transfer under way is aborted, and an XDi is locked
 * again. Does nothing for a job that is not pending. An owner cancels its jobs before it frees
 * them. */
void sdo_jobs_cancel(struct sdo_jobs *jobs, struct sdo_job *job);

/* Whether an XDi has been sent an unlock, and is still to be locked. */
bool sdo_jobs_owe_lock(struct sdo_jobs *jobs, enum port_id port, uint8_t node);
