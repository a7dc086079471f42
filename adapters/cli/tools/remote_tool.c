#include "adapters/cli/tools/remote_tool.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "gateway/base/clock.h"

#define LONGEST_DURATION SECONDS(60)

int remote_tool_open(struct remote_tool *tool, const struct usage *usage,
                     const struct tool_bus_options *options)
{
    int status = EXIT_OK;
    *tool = (struct remote_tool){.link = tool_bus_open(usage, options, &status)};
    if (tool->link == NULL) {
        return status;
    }
    tool->bus.lines[PORT_CAN1] = (struct bus_line){
        .present = true, .sink = tool_bus_sink(tool->link), .up = true, .can_send = true};
    tool->context.bus = &tool->bus;
    tool->context.metrics = metrics_create();
    tool->context.events = events_create(tool->context.metrics);
    tool->jobs = sdo_jobs_create(&tool->context, options->interface);
    tool->service = sdo_jobs_service(tool->jobs);
    return EXIT_OK;
}

static void await_frame(struct remote_tool *tool, monotime_t deadline)
{
    const struct service *service = &tool->service;
    struct can_message frame;
    const enum tool_bus_result result = tool_bus_receive(tool->link, deadline, &frame);
    if (result == TOOL_BUS_FRAME && !frame.extended) {
        if (tool->listen != NULL) {
            tool->listen(tool->listener, &frame);
        }
        service->receive(service->self, PORT_CAN1, &frame, clock_monotonic());
    } else if (result == TOOL_BUS_INTERRUPTED || result == TOOL_BUS_LOST) {
        tool->was_broken_off = true;
        (void)service->stop(service->self, clock_monotonic());
    }
}

void remote_tool_turn(struct remote_tool *tool, monotime_t deadline)
{
    const struct service *service = &tool->service;
    await_frame(tool, monotime_earlier(deadline, tool->next_poll));
    tool->next_poll = service->poll(service->self, clock_monotonic());
}

bool remote_tool_submit(struct remote_tool *tool, struct sdo_job *job)
{
    tool->next_poll = 0;
    return sdo_jobs_submit(tool->jobs, job);
}

static void do_nothing(struct sdo_job *job, monotime_t now)
{
    (void)job;
    (void)now;
}

void remote_tool_run(struct remote_tool *tool, struct sdo_job *job)
{
    job->done = do_nothing;
    (void)remote_tool_submit(tool, job);
    while (job->pending) {
        remote_tool_turn(tool, MONOTIME_NEVER);
    }
}

void remote_tool_finish(struct remote_tool *tool)
{
    const struct service *service = &tool->service;
    while (!service->stop(service->self, clock_monotonic())) {
        const monotime_t deadline = service->poll(service->self, clock_monotonic());
        if (deadline != MONOTIME_NEVER) {
            await_frame(tool, deadline);
        }
    }
}

bool remote_tool_close(struct remote_tool *tool)
{
    tool->service.destroy(tool->service.self);
    events_destroy(tool->context.events);
    metrics_destroy(tool->context.metrics);
    return tool_bus_close(tool->link);
}

bool remote_tool_duration(const struct usage *usage, const char *option, const char *text,
                          monotime_t *out)
{
    if (text == NULL) {
        return true;
    }
    char *unit = NULL;
    const double number = strtod(text, &unit);
    const bool is_seconds = strcmp(unit, "s") == 0;
    const double span = number * (double)(is_seconds ? SECONDS(1) : MILLISECONDS(1));
    if ((is_seconds || unit[0] == '\0' || strcmp(unit, "ms") == 0) &&
        span >= (double)MILLISECONDS(1) && span <= (double)LONGEST_DURATION) {
        *out = (monotime_t)span;
        return true;
    }
    (void)usage_error(usage, "--%s must be from 1ms to 60s, not '%s'", option, text);
    return false;
}
