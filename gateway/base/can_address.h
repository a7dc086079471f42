/* What the name of a CAN interface means, and which bit rates it takes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum can_carrier {
    CAN_CARRIER_SOCKETCAN, /* can0 */
    CAN_CARRIER_TCP,       /* slcan://HOST:PORT */
    CAN_CARRIER_SERIAL,    /* slcan:///dev/ttyACM0, or slcan:///dev/ttyUSB0@BAUD */
};

enum { CAN_BITRATE_LOWEST = 10000, CAN_BITRATE_HIGHEST = 1000000 };

struct can_address {
    enum can_carrier carrier;
    char name[256];        /* the network interface, the host or the device file */
    uint16_t tcp_port;     /* TCP only */
    unsigned serial_speed; /* serial only: a speed_t, such as B115200 */
};

/* NULL for a good name. Otherwise a static text with the cause, a semicolon and what to write. */
const char *can_address_parse(const char *text, struct can_address *out);

/* The same kind of answer for a bit rate on that interface. 0, for "leave it", is always good. */
const char *can_address_check_bitrate(const struct can_address *address, uint32_t bitrate);

bool can_address_equal(const struct can_address *one, const struct can_address *other);

/* The digit of the SLCAN command, S0 to S8, that selects the bit rate; -1 when there is none. */
int can_bitrate_slcan_code(uint32_t bitrate);
