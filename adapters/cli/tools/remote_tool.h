/* The gateway's own SDO jobs on a command's bus, so that a command treats a node exactly as a
 * running gateway does. */
#pragma once

#include "adapters/cli/tools/tool_bus.h"
#include "gateway/remote/sdo_jobs.h"

/* It must stay where it is while it is open. Jobs use PORT_CAN1. */
struct remote_tool {
    struct sdo_jobs *jobs;
    /* If set, it is shown every frame. */
    void (*listen)(void *listener, const struct can_message *frame);
    void *listener;
    bool was_broken_off; /* by a signal, or the loss of the bus */

    struct tool_bus *link;
    struct bus bus;
    struct service_context context;
    struct service service;
    monotime_t next_poll;
};

/* Returns the exit status: anything but EXIT_OK has been explained, and needs no close. */
int remote_tool_open(struct remote_tool *tool, const struct usage *usage,
                     const struct tool_bus_options *options);

/* As sdo_jobs_submit(). */
bool remote_tool_submit(struct remote_tool *tool, struct sdo_job *job);

/* Sleeps until something happens or `deadline` has come, and moves the jobs on. A signal or the
 * loss of the bus fails all jobs. */
void remote_tool_turn(struct remote_tool *tool, monotime_t deadline);

/* Submits a job and waits for its end. It sets the job's `done`. */
void remote_tool_run(struct remote_tool *tool, struct sdo_job *job);

/* Takes no more jobs, and sends the locks that are owed. */
void remote_tool_finish(struct remote_tool *tool);

/* False when frames could not be sent, which has been explained. */
bool remote_tool_close(struct remote_tool *tool);

/* Reads an option that is milliseconds or has the unit ms or s. NULL leaves `*out` alone. False
 * after printing the error. */
bool remote_tool_duration(const struct usage *usage, const char *option, const char *text,
                          monotime_t *out);
