#include "gateway/base/port.h"

const char *port_name(enum port_id port)
{
    return port == PORT_CAN1 ? "can1" : "can2";
}

const char *port_state_name(enum port_state state)
{
    static const char *const names[] = {
        [PORT_OFF] = "off",
        [PORT_UP] = "up",
        [PORT_ERROR_WARNING] = "error_warning",
        [PORT_ERROR_PASSIVE] = "error_passive",
        [PORT_BUS_OFF] = "bus_off",
        [PORT_DOWN] = "down",
    };
    return names[state];
}
