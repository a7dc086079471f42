#include "adapters/cli/tools/tool_bus.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "adapters/can/can_open.h"
#include "adapters/cli/commands.h"
#include "gateway/base/can_address.h"
#include "gateway/base/clock.h"
#include "gateway/base/queue.h"
#include "gateway/base/text.h"

enum { FRAMES_PER_READ = 64, WAITING_FRAMES = 1024 };

#define LINK_NAME "can"
#define OPEN_PATIENCE SECONDS(10)

struct tool_bus {
    const char *command;
    struct can_link_settings settings;
    struct metrics *metrics;
    struct can_link link;
    int signals;
    struct queue received;
    bool interrupted;
    bool was_up;
    uint64_t failed_sends; /* as of the last flush */
};

static const struct can_link_status *status_of(const struct tool_bus *bus)
{
    return bus->link.status(bus->link.context);
}

static void complain(const struct tool_bus *bus, const char *cause)
{
    (void)fprintf(stderr, "xdigate %s: %s: %s\n", bus->command, bus->settings.interface, cause);
}

/* Sleeps once, until the link or a signal needs attention or the deadline passes. */
static void turn(struct tool_bus *bus, monotime_t deadline)
{
    const struct can_link *link = &bus->link;
    const struct can_link_wait wait = link->wait(link->context);
    struct pollfd waits[] = {{wait.descriptor, wait.events, 0}, {bus->signals, POLLIN, 0}};
    (void)poll(waits, 2,
               clock_timeout_ms(monotime_earlier(deadline, wait.deadline), clock_monotonic()));
    struct signalfd_siginfo signal;
    if (waits[1].revents != 0 && read(bus->signals, &signal, sizeof signal) > 0) {
        bus->interrupted = true;
    }
    struct can_message frames[FRAMES_PER_READ];
    const size_t count =
        link->receive(link->context, waits[0].revents, clock_monotonic(), frames, FRAMES_PER_READ);
    for (size_t i = 0; i < count; i++) {
        /* It can only fill up during a flush, when no command waits for an answer yet. */
        if (!queue_push(&bus->received, &frames[i])) {
            metric_add(metrics_loss(bus->metrics, LINK_NAME, "receive_buffer_full"), 1);
        }
    }
    link->flush(link->context, clock_monotonic());
}

/* With `first_answer`, the first cause that the link gives is final. */
static bool wait_until_up(struct tool_bus *bus, bool first_answer)
{
    const monotime_t deadline = clock_monotonic() + OPEN_PATIENCE;
    while (status_of(bus)->state == PORT_DOWN) {
        const char *cause = status_of(bus)->cause;
        if (bus->interrupted || clock_monotonic() >= deadline ||
            (first_answer && cause[0] != '\0')) {
            complain(bus, cause[0] != '\0' ? cause : "it has not opened");
            return false;
        }
        turn(bus, deadline);
    }
    bus->was_up = true;
    return true;
}

static bool parse_bitrate(const char *text, uint32_t *out)
{
    char *suffix = NULL;
    const unsigned long number = strtoul(text, &suffix, 10);
    unsigned long factor = suffix[0] == '\0';
    if (strcasecmp(suffix, "k") == 0) {
        factor = 1000;
    } else if (strcasecmp(suffix, "M") == 0) {
        factor = 1000000;
    }
    *out = (uint32_t)(number * factor);
    return factor != 0 && number <= CAN_BITRATE_HIGHEST / factor && *out >= CAN_BITRATE_LOWEST;
}

static int read_settings(const struct usage *usage, const struct tool_bus_options *options,
                         struct can_link_settings *out)
{
    struct can_address address;
    *out = (struct can_link_settings){options->interface, 0, options->listen_only};
    if (options->interface == NULL) {
        return usage_error(usage, "--can INTERFACE is required");
    }
    const char *problem = can_address_parse(options->interface, &address);
    if (problem != NULL) {
        return usage_error(usage, "--can '%s': %s", options->interface, problem);
    }
    if (options->bitrate != NULL && !parse_bitrate(options->bitrate, &out->bitrate)) {
        return usage_error(usage, "--bitrate must be from 10000 to 1000000, or 10k to 1M, not '%s'",
                           options->bitrate);
    }
    problem = can_address_check_bitrate(&address, out->bitrate);
    return problem != NULL ? usage_error(usage, "--bitrate %s: %s", options->bitrate, problem)
                           : EXIT_OK;
}

static void destroy(struct tool_bus *bus)
{
    bus->link.close(bus->link.context);
    metrics_destroy(bus->metrics);
    queue_free(&bus->received);
    (void)close(bus->signals);
    free(bus);
}

struct tool_bus *tool_bus_open(const struct usage *usage, const struct tool_bus_options *options,
                               int *status)
{
    struct can_link_settings settings;
    *status = read_settings(usage, options, &settings);
    if (*status != EXIT_OK) {
        return NULL;
    }
    struct tool_bus *bus = memory_allocate(1, sizeof *bus);
    bus->command = usage->command;
    bus->settings = settings;
    bus->signals = command_signal_descriptor(false);
    bus->metrics = metrics_create();
    queue_init(&bus->received, sizeof(struct can_message), WAITING_FRAMES);
    bus->link = can_link_open(&bus->settings, LINK_NAME, bus->metrics);
    if (!wait_until_up(bus, true)) {
        destroy(bus);
        *status = EXIT_FAILED;
        return NULL;
    }
    return bus;
}

static bool send_frame(void *context, const struct can_message *frame)
{
    const struct tool_bus *bus = context;
    return bus->link.send(bus->link.context, frame, clock_monotonic());
}

struct can_sink tool_bus_sink(struct tool_bus *bus)
{
    return (struct can_sink){bus, send_frame};
}

/* After a pause the link reads first, so that it can tell an answer from what has grown old. */
static void start_sending(struct tool_bus *bus)
{
    const struct can_link *link = &bus->link;
    const monotime_t now = clock_monotonic();
    if (can_link_is_sending(link) && bus->received.count == 0 &&
        link->wait(link->context).deadline <= now) {
        turn(bus, now);
    } else {
        link->flush(link->context, now);
    }
}

enum tool_bus_result tool_bus_receive(struct tool_bus *bus, monotime_t deadline,
                                      struct can_message *frame)
{
    start_sending(bus);
    while (!queue_pop(&bus->received, frame)) {
        const bool was_up = bus->was_up;
        if (bus->interrupted) {
            bus->interrupted = false;
            return TOOL_BUS_INTERRUPTED;
        }
        bus->was_up = status_of(bus)->state != PORT_DOWN;
        if (was_up && !bus->was_up) {
            complain(bus, status_of(bus)->cause);
            return TOOL_BUS_LOST;
        }
        if (clock_monotonic() >= deadline) {
            return TOOL_BUS_TIMEOUT;
        }
        turn(bus, deadline);
    }
    return TOOL_BUS_FRAME;
}

bool tool_bus_flush(struct tool_bus *bus)
{
    start_sending(bus);
    /* This ends, because every frame either leaves or expires. */
    while (can_link_is_sending(&bus->link)) {
        turn(bus, MONOTIME_NEVER);
    }
    const struct can_link_status *status = status_of(bus);
    if (status->failed_sends == bus->failed_sends) {
        return true;
    }
    bus->failed_sends = status->failed_sends;
    complain(bus, status->state != PORT_UP ? status->cause : "frames could not be sent in time");
    return false;
}

bool tool_bus_set_bitrate(struct tool_bus *bus, uint32_t bitrate)
{
    struct can_address address;
    (void)can_address_parse(bus->settings.interface, &address);
    const char *problem = can_address_check_bitrate(&address, bitrate);
    if (problem != NULL) {
        complain(bus, problem);
        return false;
    }
    if (!tool_bus_flush(bus)) {
        return false;
    }
    bus->link.set_bitrate(bus->link.context, bitrate);
    return wait_until_up(bus, false);
}

static void tell_of_missed_frames(const struct tool_bus *bus)
{
    const int64_t missed = metric_get(metrics_loss(bus->metrics, LINK_NAME, "receive_late")) +
                           metric_get(metrics_loss(bus->metrics, LINK_NAME, "receive_buffer_full"));
    if (missed > 0) {
        char message[64];
        text_format(message, sizeof message, "%lld frames were not read in time",
                    (long long)missed);
        complain(bus, message);
    }
}

bool tool_bus_close(struct tool_bus *bus)
{
    const bool flushed = tool_bus_flush(bus);
    tell_of_missed_frames(bus);
    destroy(bus);
    return flushed;
}
