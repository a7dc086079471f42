/* Why a request cannot go out on a line. */
#pragma once

#include "gateway/image/request.h"
#include "gateway/service/bus.h"

/* False sets the outcome. */
static inline bool line_can_send(const struct bus *bus, enum port_id port, struct outcome *outcome)
{
    const struct bus_line *line = &bus->lines[port];
    const char *cause = !line->present      ? "is not configured"
                        : line->listen_only ? "is listen-only"
                        : !line->up         ? "is down"
                                            : "cannot get frames onto the wire";
    return line->can_send ||
           outcome_fail(outcome, REQUEST_BUS_DOWN, "%s %s", port_name(port), cause);
}
