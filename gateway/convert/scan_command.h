/* The commands that set up a DEIF XL indicator with sCAN, made since May 2021. Every indicator that
 * listens to the source ID obeys them, and none answers. */
#pragma once

#include "gateway/base/can_message.h"

enum {
    SCAN_ADDRESS = 0x7F, /* with the DAM bit, byte 0 is 0xFF */
    SCAN_NMT_START = 0x2700,
    SCAN_SOURCE_ID = 0x2800,
    SCAN_SAVE = 0x2900,
    SCAN_SAVE_SIGNATURE = 0x65766173, /* "save" */
};

/* Whether the indicator sends "NMT start" when it is powered up. */
struct can_message scan_command_nmt_start(uint8_t source_id, bool enabled);

/* It acts at once, and lasts until the power goes off unless it is saved. */
struct can_message scan_command_source_id(uint8_t source_id, uint8_t new_source_id);

/* After a change of source ID, this goes to the new one. */
struct can_message scan_command_save(uint8_t source_id);
