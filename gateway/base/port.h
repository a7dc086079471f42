/* The gateway's two CAN ports. */
#pragma once

enum port_id { PORT_CAN1, PORT_CAN2, PORT_COUNT };

/* A set of ports, one bit each. */
#define PORT_BIT(port) (1U << (unsigned)(port))
#define PORTS_BOTH (PORT_BIT(PORT_CAN1) | PORT_BIT(PORT_CAN2))

/* The numbers are published in the Modbus status block. */
enum port_state {
    PORT_OFF = 0,           /* not configured */
    PORT_UP = 1,            /* error active */
    PORT_ERROR_WARNING = 2, /* an error counter has reached 96 */
    PORT_ERROR_PASSIVE = 3,
    PORT_BUS_OFF = 4,
    PORT_DOWN = 5, /* missing, switched off or not connected; being retried */
};

/* "can1" or "can2". */
const char *port_name(enum port_id port);
const char *port_state_name(enum port_state state);
