#include "gateway/service/bus.h"

#include "gateway/image/nodes.h"

bool bus_send(const struct bus *bus, enum port_id port, const struct can_message *frame)
{
    const struct bus_line *line = &bus->lines[port];
    return line->present && !line->listen_only && line->up && can_sink_send(&line->sink, frame);
}

enum port_id bus_line_to(const struct bus *bus, enum port_id port)
{
    return bus->redundant ? bus->active : port;
}

unsigned bus_data_ports(const struct bus *bus, unsigned ports)
{
    const unsigned wanted = bus->redundant && ports != 0 ? PORTS_BOTH : ports;
    unsigned usable = 0;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (bus->lines[port].can_send && bus->lines[port].nmt_state == NODE_OPERATIONAL) {
            usable |= PORT_BIT(port);
        }
    }
    return wanted & usable;
}

bool bus_send_data(const struct bus *bus, unsigned ports, const struct can_message *frame)
{
    const unsigned usable = bus_data_ports(bus, ports);
    bool accepted = false;
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if ((usable & PORT_BIT(port)) != 0 && bus_send(bus, port, frame)) {
            accepted = true;
        }
    }
    return accepted;
}

bool bus_takes_data(const struct bus *bus, unsigned ports, enum port_id arrival)
{
    const bool counts =
        bus->redundant ? ports != 0 && bus->takes_frame : (ports & PORT_BIT(arrival)) != 0;
    return counts && bus->lines[arrival].nmt_state == NODE_OPERATIONAL;
}

unsigned bus_xdinet_ports(const struct bus *bus)
{
    return (bus->lines[PORT_CAN1].xdinet ? PORT_BIT(PORT_CAN1) : 0) |
           (bus->lines[PORT_CAN2].xdinet ? PORT_BIT(PORT_CAN2) : 0);
}
