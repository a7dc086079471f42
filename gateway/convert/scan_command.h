/* The commands that set up a DEIF XL indicator with sCAN, made since May 2021. Every indicator that
 * listens to the source ID obeys them, and none answers. */
#pragma once

#include "gateway/base/can_message.h"

/* Whether the indicator sends "NMT start" when it is powered up. */
struct can_message scan_command_nmt_start(uint8_t source_id, bool enabled);

/* It acts at once, and lasts until the power goes off unless it is saved. */
struct can_message scan_command_source_id(uint8_t source_id, uint8_t new_source_id);

/* After a change of source ID, this goes to the new one. */
struct can_message scan_command_save(uint8_t source_id);
