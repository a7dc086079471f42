/* What the CANopen models share: the gateway's own slave, cut down to what a manual lists. A
 * model's structure starts with a unit, so that the functions here can stand in its sim_model. */
#pragma once

#include "adapters/sim/device.h"
#include "gateway/canopen/server/object_table.h"
#include "gateway/canopen/server/slave.h"

enum { STORE_OBJECT = 0x1010, RESTORE_OBJECT = 0x1011, UNIT_PARTS_MAX = 4 };

/* Communication objects that a device has. A list of these ends with a zeroed one. */
struct object_range {
    uint16_t first;
    uint16_t last; /* 0 for one object */
    uint32_t subs; /* bit n: it has sub-index n; 0 for all that the slave has */
};

#define SUBS_UP_TO(last) ((UINT32_C(2) << (last)) - 1)

struct unit {
    /* Set by the model. The unit fills in the set-up's node ID, line and hooks. */
    struct sim_device *device;
    struct slave_setup setup;
    const struct object_range *communication_objects; /* NULL for all */
    struct object_table *objects;                     /* NULL for none; the unit destroys it */
    struct dictionary_part parts[UNIT_PARTS_MAX];     /* those with a `self` are added */
    void (*notice)(void *model, enum slave_notice notice, monotime_t now); /* may be NULL */
    void (*amend)(void *model, struct can_message *outgoing);              /* may be NULL */

    uint8_t saved_node; /* what it wakes up with */
    uint32_t saved_bitrate;
    struct slave *slave; /* a new one at each power-on */
};

/* Allocates a model's structure of `size` bytes in the arena. */
void *unit_create(struct sim_device *device, const struct model_loader *loader, size_t size);

void unit_destroy(void *model);
void unit_power_on(void *model, monotime_t now);
void unit_receive(void *model, const struct can_message *frame, monotime_t now);
monotime_t unit_poll(void *model, monotime_t now);

/* Shows the node ID and the NMT state. */
void unit_show(const void *model, const struct display *display, monotime_t now);

enum nmt_state unit_state(const struct unit *unit);
void unit_set_error(struct unit *unit, struct device_error error, bool is_present);

/* For a `permit` function: SDO_OK unless a number outside the range is being written. */
uint32_t unit_check_range(const struct entry_write *write, uint64_t minimum, uint64_t maximum);

/* Lets a mapping change only in the pre-operational state. */
uint32_t unit_check_mapping_state(const struct unit *unit, const struct entry_write *write);
