#include "gateway/remote/lines.h"

enum port_id line_to_node(const struct service_context *context, enum port_id port, uint8_t node)
{
    const struct bus *bus = context->bus;
    const enum port_id usual = bus_line_to(bus, port);
    const enum port_id other = line_other_than(usual);
    if (!bus->redundant || !bus->lines[other].can_send) {
        return usual;
    }
    const bool is_only_on_other = !node_is_present(nodes_get(context->nodes, usual, node).state) &&
                                  node_is_present(nodes_get(context->nodes, other, node).state);
    return !bus->lines[usual].can_send || is_only_on_other ? other : usual;
}

bool line_can_send(const struct bus *bus, enum port_id line, struct outcome *outcome)
{
    const struct bus_line *state = &bus->lines[line];
    const char *cause = !state->present      ? "is not configured"
                        : state->listen_only ? "is listen-only"
                        : !state->up         ? "is down"
                                             : "cannot get frames onto the wire";
    return state->can_send ||
           outcome_fail(outcome, REQUEST_BUS_DOWN, "%s %s", port_name(line), cause);
}
