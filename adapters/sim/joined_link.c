#include "adapters/sim/joined_link.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/can/can_open.h"
#include "gateway/base/log.h"
#include "gateway/base/memory.h"

enum { FRAMES_PER_TURN = 64 };

struct joined_link {
    struct can_link link;
    struct bus_tap tap;
    const char *interface;
    monotime_t deadline;
    struct can_link_status reported;
};

static void forward(struct bus_tap *tap, const struct can_message *frame, monotime_t now)
{
    const struct can_link *link = &((struct joined_link *)tap->context)->link;
    (void)link->send(link->context, frame, now);
}

struct joined_link *joined_link_open(struct virtual_bus *bus,
                                     const struct can_link_settings *settings,
                                     struct metrics *metrics)
{
    struct joined_link *joined = memory_allocate(1, sizeof *joined);
    joined->link = can_link_open(settings, bus->name, metrics);
    joined->tap = (struct bus_tap){.context = joined, .receive = forward};
    joined->interface = settings->interface;
    joined->reported.state = PORT_DOWN;
    virtual_bus_attach(bus, &joined->tap);
    return joined;
}

void joined_link_close(struct joined_link *joined)
{
    virtual_bus_detach(&joined->tap);
    joined->link.close(joined->link.context);
    free(joined);
}

static void report_status(struct joined_link *joined)
{
    const struct can_link_status *status = joined->link.status(joined->link.context);
    if (status->state == joined->reported.state &&
        strcmp(status->cause, joined->reported.cause) == 0) {
        return;
    }
    joined->reported = *status;
    if (status->state == PORT_UP) {
        log_info("sim", "%s is joined to %s", joined->tap.bus->name, joined->interface);
    } else {
        log_warning("sim", "%s: %s is %s: %s", joined->tap.bus->name, joined->interface,
                    port_state_name(status->state), status->cause);
    }
}

monotime_t joined_link_prepare(struct joined_link *joined, struct pollfd *wait, monotime_t now)
{
    joined->link.flush(joined->link.context, now);
    report_status(joined);
    const struct can_link_wait wanted = joined->link.wait(joined->link.context);
    *wait = (struct pollfd){wanted.descriptor, wanted.events, 0};
    joined->deadline = wanted.deadline;
    return wanted.deadline;
}

void joined_link_serve(struct joined_link *joined, const struct pollfd *wait, monotime_t now)
{
    if (wait->revents == 0 && now < joined->deadline) {
        return;
    }
    struct can_message frames[FRAMES_PER_TURN];
    const size_t count =
        joined->link.receive(joined->link.context, wait->revents, now, frames, FRAMES_PER_TURN);
    for (size_t i = 0; i < count; i++) {
        (void)virtual_bus_send(&joined->tap, &frames[i], now);
    }
}
