#include "gateway/base/can_address.h"

#include <net/if.h>
#include <string.h>
#include <strings.h>
#include <termios.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

#define SLCAN_SCHEME "slcan://"
#define FORMS "write can0, slcan://HOST:PORT or slcan:///dev/ttyACM0"

static const uint32_t slcan_bitrates[] = {10000,  20000,  50000,  100000, 125000,
                                          250000, 500000, 800000, 1000000};

static const struct {
    const char *baud;
    speed_t speed;
} serial_speeds[] = {
    {"9600", B9600},     {"19200", B19200},     {"38400", B38400},     {"57600", B57600},
    {"115200", B115200}, {"230400", B230400},   {"460800", B460800},   {"500000", B500000},
    {"921600", B921600}, {"1000000", B1000000}, {"2000000", B2000000}, {"3000000", B3000000},
};

static const char *parse_baud(const char *baud, struct can_address *out)
{
    for (size_t i = 0; i < COUNT_OF(serial_speeds); i++) {
        if (strcmp(baud, serial_speeds[i].baud) == 0) {
            out->serial_speed = serial_speeds[i].speed;
            return NULL;
        }
    }
    return "what follows the @ is not a serial speed; use a standard one from 9600 to 3000000, "
           "such as @115200";
}

static const char *parse_serial(const char *text, struct can_address *out)
{
    const size_t length = strcspn(text, "@");
    out->carrier = CAN_CARRIER_SERIAL;
    out->serial_speed = B115200;
    if (length >= sizeof out->name || text[length - 1] == '/') {
        return "this is not the path of a serial device; write it like slcan:///dev/ttyACM0";
    }
    memcpy(out->name, text, length);
    return text[length] == '@' ? parse_baud(text + length + 1, out) : NULL;
}

static const char *parse_tcp(const char *text, struct can_address *out)
{
    out->carrier = CAN_CARRIER_TCP;
    if (strncmp(text, "dev/", strlen("dev/")) == 0) {
        return "a serial device needs three slashes; write it like slcan:///dev/ttyACM0";
    }
    if (!text_to_endpoint(text, 0, out->name, sizeof out->name, &out->tcp_port) ||
        out->name[0] == '\0' || strpbrk(out->name, "/@ \t") != NULL) {
        return "SLCAN over TCP needs a host and a port from 1 to 65535; write it like "
               "slcan://192.168.1.20:4001";
    }
    return NULL;
}

const char *can_address_parse(const char *text, struct can_address *out)
{
    *out = (struct can_address){.carrier = CAN_CARRIER_SOCKETCAN};
    if (strncasecmp(text, SLCAN_SCHEME, strlen(SLCAN_SCHEME)) == 0) {
        const char *rest = text + strlen(SLCAN_SCHEME);
        return rest[0] == '/' ? parse_serial(rest, out) : parse_tcp(rest, out);
    }
    if (text[0] == '/') {
        return "a serial device needs slcan:// before its path; write it like slcan:///dev/ttyACM0";
    }
    if (text[0] == '\0' || strpbrk(text, ":/ \t\r\n") != NULL) {
        return "this is not a CAN interface; " FORMS;
    }
    if (strlen(text) >= IFNAMSIZ) {
        return "the name of a network interface has at most 15 characters; " FORMS;
    }
    text_format(out->name, sizeof out->name, "%s", text);
    return NULL;
}

const char *can_address_check_bitrate(const struct can_address *address, uint32_t bitrate)
{
    if (bitrate != 0 && address->carrier != CAN_CARRIER_SOCKETCAN &&
        can_bitrate_slcan_code(bitrate) < 0) {
        return "SLCAN has no such bit rate; use 10000, 20000, 50000, 100000, 125000, 250000, "
               "500000, 800000 or 1000000";
    }
    return NULL;
}

bool can_address_equal(const struct can_address *one, const struct can_address *other)
{
    if (one->carrier != other->carrier || one->tcp_port != other->tcp_port) {
        return false;
    }
    return (one->carrier == CAN_CARRIER_TCP ? strcasecmp : strcmp)(one->name, other->name) == 0;
}

int can_bitrate_slcan_code(uint32_t bitrate)
{
    for (size_t code = 0; code < COUNT_OF(slcan_bitrates); code++) {
        if (slcan_bitrates[code] == bitrate) {
            return (int)code;
        }
    }
    return -1;
}
