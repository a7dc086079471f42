/* Something that goes wrong with a device or a bus, and when. */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/monotime.h"

enum fault_kind {
    FAULT_POWER_OFF,
    FAULT_REBOOT,
    FAULT_CUT,
    FAULT_SILENCE,
    FAULT_NO_HEARTBEAT,
    FAULT_NO_PDO,
    FAULT_FROZEN_PDO,
    FAULT_SDO_ABORT,
    FAULT_SDO_SILENCE,
    FAULT_SDO_REBOOT,
    FAULT_EMERGENCY,
    FAULT_WRONG_IDENTITY,
};

struct fault {
    enum fault_kind kind;
    const char *name;
    struct sim_device *device; /* NULL for the cut of a whole bus */
    struct virtual_bus *bus;   /* of a cut; NULL for all of the device's buses */
    bool has_object;           /* an SDO fault is limited to this object */
    uint16_t index;
    uint8_t sub;
    uint32_t abort_code;
    uint8_t emergency[CAN_MESSAGE_BYTES];

    monotime_t starts_after;  /* from the start of the scenario */
    monotime_t lasts;         /* or MONOTIME_NEVER */
    monotime_t repeats_after; /* from start to start, or MONOTIME_NEVER */

    bool is_active;
    struct fault *next_active; /* of the same device */
    struct fault *next;        /* of the scenario */
};
