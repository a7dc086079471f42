/* Which line leads to a node, and whether a request can go out on it. */
#pragma once

#include "gateway/service/service.h"

static inline enum port_id line_other_than(enum port_id line)
{
    return line == PORT_CAN1 ? PORT_CAN2 : PORT_CAN1;
}

static inline bool node_is_present(enum node_state state)
{
    return state != NODE_UNKNOWN && state != NODE_MISSING;
}

/* On a redundant bus the active line, unless only the other one can send or hears the node. */
enum port_id line_to_node(const struct service_context *context, enum port_id port, uint8_t node);

/* False sets the outcome. */
bool line_can_send(const struct bus *bus, enum port_id line, struct outcome *outcome);
