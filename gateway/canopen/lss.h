/* What the LSS master and slave share (CiA 305). */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum lss_command {
    LSS_SWITCH_GLOBAL = 0x04,
    LSS_CONFIGURE_NODE_ID = 0x11,
    LSS_CONFIGURE_BIT_TIMING = 0x13,
    LSS_ACTIVATE_BIT_TIMING = 0x15,
    LSS_STORE = 0x17,
    LSS_SELECT_VENDOR = 0x40, /* product, revision and serial number follow it */
    LSS_SELECTED = 0x44,
    LSS_IDENTIFY_VENDOR = 0x46, /* then product, revision low and high, serial low and high */
    LSS_IDENTIFY_UNCONFIGURED = 0x4C,
    LSS_IDENTIFIED = 0x4F,
    LSS_IDENTIFIED_UNCONFIGURED = 0x50,
    LSS_FASTSCAN = 0x51,
    LSS_INQUIRE_VENDOR = 0x5A, /* product, revision and serial number follow it */
    LSS_INQUIRE_NODE_ID = 0x5E,
};

enum {
    LSS_MODE_WAITING = 0,
    LSS_MODE_CONFIGURATION = 1,
    LSS_ADDRESS_PARTS = 4, /* vendor, product, revision, serial number */
    LSS_FASTSCAN_RESET = 0x80,
    LSS_NO_NODE_ID = 0xFF,
    LSS_BIT_TIMINGS = 9,
};

/* The bit rate of an index of table 0, or 0. Index 5 is reserved now, but WIKA still uses it. */
static inline uint32_t lss_bitrate(unsigned index)
{
    static const uint32_t bitrates[LSS_BIT_TIMINGS] = {1000000, 800000, 500000, 250000, 125000,
                                                       100000,  50000,  20000,  10000};
    return index < LSS_BIT_TIMINGS ? bitrates[index] : 0;
}

static inline bool lss_bit_timing(uint32_t bitrate, uint8_t *index)
{
    for (*index = 0; *index < LSS_BIT_TIMINGS; (*index)++) {
        if (lss_bitrate(*index) == bitrate) {
            return true;
        }
    }
    return false;
}
