/* A whole CANopen device on one or two CAN lines: NMT, heartbeat, guarding, SDO server, PDOs, SYNC,
 * emergencies, stored parameters and LSS. The lines share the node ID and the dictionary, and each
 * has its own NMT state and transfers. It brings the objects of these services; the owner adds its
 * own with dictionary_add(), and then calls slave_power_on(). Passive, and for one thread. */
#pragma once

#include "gateway/canopen/nmt.h"
#include "gateway/canopen/server/dictionary.h"
#include "gateway/canopen/server/emcy_producer.h"
#include "gateway/canopen/server/heartbeat.h"
#include "gateway/canopen/server/lss_slave.h"
#include "gateway/canopen/server/parameter_set.h"
#include "gateway/canopen/server/pdo_parameters.h"
#include "gateway/canopen/server/sync.h"

enum { SLAVE_MAX_LINES = 2 };

enum slave_notice {
    SLAVE_BOOTED, /* it has sent its boot-up message */
    SLAVE_RESET,  /* an NMT reset has come; the boot-up follows */
    SLAVE_STATE_CHANGED,
    SLAVE_HEARTBEAT_LOST, /* of `node`, which 0x1016 names */
    SLAVE_HEARTBEAT_BACK,
    SLAVE_GUARDING_LOST,
};

/* Any function may be NULL. */
struct slave_hooks {
    void *context;
    void (*notice)(void *context, enum slave_notice notice, unsigned line, uint8_t node,
                   monotime_t now);
    /* Starts to save what 0x1010 or 0x1011 asks for, and returns whether it could. The outcome goes
     * to slave_parameters_saved() later. Without it, parameters are stored in memory only. */
    bool (*save_parameters)(void *context, const struct parameter_set *parameters);
    /* Likewise for LSS and slave_layer_saved(). `bitrate` is 0 unless LSS has set one. */
    bool (*save_layer)(void *context, unsigned line, uint8_t node_id, uint32_t bitrate);
    void (*switch_bitrate)(void *context, unsigned line, uint32_t bitrate);
};

/* The defaults of its objects. What is left zero is off. Strings must outlive the slave. */
struct slave_setup {
    uint8_t node_id; /* or LSS_NO_NODE_ID */
    unsigned line_count;
    struct can_sink sinks[SLAVE_MAX_LINES];
    bool lines_are_one_bus;
    struct slave_hooks hooks;

    uint32_t device_type;
    uint32_t identity[LSS_ADDRESS_PARTS];
    const char *name;
    const char *software_version;

    uint16_t self_start_ms;
    uint16_t self_start_index; /* the object that holds it, if there is one */
    bool falls_back;           /* to pre-operational, when a heartbeat or guarding is lost */
    struct heartbeat_parameters heartbeat;
    struct sync_parameters sync; /* a `cob_id` of 0 stands for 0x080 */
    struct lss_abilities lss;

    const struct pdo_default *rpdos; /* they are copied */
    size_t rpdo_count;
    const struct pdo_default *tpdos;
    size_t tpdo_count;
};

struct slave;

struct slave *slave_create(const struct slave_setup *setup);
void slave_destroy(struct slave *slave);

struct dictionary *slave_dictionary(struct slave *slave);

/* For emcy_raise() and emcy_clear(). Messages go out on every line that is not stopped. */
struct emcy_producer *slave_emergencies(struct slave *slave);

/* What 0x1010 has stored. The owner may fill it before slave_power_on(). */
struct parameter_set *slave_stored_parameters(struct slave *slave);

/* Gives every object its default or stored value, and takes all lines down. */
void slave_power_on(struct slave *slave, monotime_t now);

/* The device boots on a line each time that it comes up. */
void slave_set_line(struct slave *slave, unsigned line, bool is_up, monotime_t now);

/* Takes any frame. slave_receive() is slave_receive_control() and slave_receive_data(), which are
 * apart for an owner that chooses between redundant lines. */
void slave_receive(struct slave *slave, unsigned line, const struct can_message *frame,
                   monotime_t now);
void slave_receive_control(struct slave *slave, unsigned line, const struct can_message *frame,
                           monotime_t now);
void slave_receive_data(struct slave *slave, unsigned line, const struct can_message *frame,
                        monotime_t now);

/* Call it after any other call, and at the time that it returns. */
monotime_t slave_poll(struct slave *slave, monotime_t now);

/* The event for the TPDOs that map this entry. A write through the dictionary is none by itself. */
void slave_entry_changed(struct slave *slave, uint16_t index, uint8_t sub);

/* Acts as if the NMT command had come in on the line. */
void slave_command(struct slave *slave, unsigned line, enum nmt_command command, monotime_t now);

void slave_parameters_saved(struct slave *slave, bool saved);
void slave_layer_saved(struct slave *slave, unsigned line, bool saved);

/* NMT_BOOT_UP while the line is down or the device has no node ID. */
enum nmt_state slave_state(const struct slave *slave, unsigned line);
const struct heartbeat_parameters *slave_heartbeat_parameters(const struct slave *slave);
const struct sync_parameters *slave_sync_parameters(const struct slave *slave);
