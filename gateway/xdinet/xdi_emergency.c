#include "gateway/xdinet/xdi_emergency.h"

#include "gateway/base/bytes.h"

enum { REGISTER_BYTE = 2, WARNING_BYTE = 3, ALERT_BYTE = 4, GENERIC_AND_MANUFACTURER = 0x81 };

struct known_emergency {
    uint16_t code;
    uint8_t warning;
    uint8_t alert;
    const char *text;
};

static const struct known_emergency setup_wizard = {0xFF00, 0xFF, 0xFF,
                                                    "not set up: the setup wizard is active"};

static const struct known_emergency faults[] = {
    {0x8100, 0x06, 0x00, "data lost: a value that the indicator needs is not on the bus"},
    {0x3000, 0x21, 0x00, "power low on supply 1"},
    {0x3000, 0x22, 0x00, "power low on supply 2"},
    {0x3000, 0x23, 0x00, "power low on supplies 1 and 2"},
    {0x3000, 0x00, 0x20, "power 1 lost"},
    {0x3000, 0x00, 0x21, "power 2 lost"},
};

static bool matches(const struct known_emergency *known, const uint8_t *emergency)
{
    return bytes_get_u16(emergency) == known->code &&
           emergency[REGISTER_BYTE] == GENERIC_AND_MANUFACTURER &&
           emergency[WARNING_BYTE] == known->warning && emergency[ALERT_BYTE] == known->alert;
}

bool xdi_emergency_asks_for_setup(const uint8_t emergency[CAN_MESSAGE_BYTES])
{
    return matches(&setup_wizard, emergency);
}

const char *xdi_emergency_text(const uint8_t emergency[CAN_MESSAGE_BYTES])
{
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        if (matches(&faults[i], emergency)) {
            return faults[i].text;
        }
    }
    return xdi_emergency_asks_for_setup(emergency) ? setup_wizard.text : NULL;
}
