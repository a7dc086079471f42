/* One configured device at run time, as the files of this folder share it. CAN thread only. */
#pragma once

#include "gateway/convert/pdo_field.h"
#include "gateway/devices/device_settings.h"
#include "gateway/node/own_node.h"
#include "gateway/remote/xdi_commissioning.h"

/* An XI/ON takes no request for 20 ms after it has changed its NMT state. The rest is for the time
 * that the command waits in a queue. */
#define DEVICE_SETTLE_TIME MILLISECONDS(50)

enum {
    SETUP_MAX_STEPS = PDO_SHAPE_MAX_ENTRIES + 8, /* a whole mapping and its PDO's parameters */
    DEVICE_NAME_READ_SIZE = 64,
    DEVICE_MOST_DECIMALS = 12,
};

struct device;
struct link;

/* What all devices share. */
struct fleet {
    const struct service_context *context;
    struct own_node *own_node;
    struct node_table *nodes;
    struct sdo_jobs *jobs;
    struct xdi_commissioning *commissioning;
    struct device *all;
    size_t count;
    struct device *by_node[PORT_COUNT][NODES_PER_PORT];
    struct link *by_cob_id[PORT_COUNT][CAN_MESSAGE_LAST_ID + 1]; /* the TPDOs */
    bool is_master;      /* 0x1F80 can switch off all management, */
    bool starts_devices; /* or only the NMT start */
    bool is_stopping;
    monotime_t deadline;
    struct metric *short_pdos;
};

/* A point of the device. */
struct slot {
    const struct device_point *point;
    monotime_t updated_at;
    monotime_t read_at;       /* the next SDO read */
    monotime_t read_interval; /* of silence before the one after it */
    monotime_t renew_at;      /* when to confirm a value that the node vouches for */
    bool is_lacking;          /* the device has no such object */
    bool is_held;             /* `value` waits for the check of the decimals */
    bool has_failed;          /* its last read */

    /* For an output. */
    struct link *link; /* the first RPDO that carries it */
    union number value;
    bool is_driven; /* by a writer or a feed, so it is not in its safe state */
    bool is_due;    /* its MPDO has yet to go out */
    struct feed feed;
};

struct link_field {
    struct slot *slot;
    struct pdo_field field;
};

/* A PDO as the device really has it. */
struct link {
    struct device *device;
    const struct device_pdo *wanted;
    struct pdo_shape shape;
    struct link_field *fields;
    size_t field_count;
    uint8_t length;

    /* For a TPDO. */
    bool is_seen_repeating; /* so its event timer works */
    struct can_message last;

    /* For an RPDO. */
    monotime_t sent_at;
    monotime_t send_at;
    unsigned repeats_left;
};

enum device_phase {
    PHASE_ABSENT,  /* waits to be asked again */
    PHASE_PROBING, /* has been asked, and has not answered */
    PHASE_CONFIGURING,
    PHASE_RUNNING,
    PHASE_FAILED,   /* an essential step failed; it is tried again from time to time */
    PHASE_REJECTED, /* it is not the configured device */
};

enum supervision {
    BY_HEARTBEAT,
    BY_GUARDING,
    BY_SDO,       /* it has neither, so it is asked for an object every second */
    BY_LISTENING, /* it cannot be asked anything */
};

/* Of the NMT reset that puts a told scale into force. */
enum scale_reset { RESET_NOT_SENT, RESET_SENT, RESET_DONE };

struct told_scale {
    int64_t decimals; /* this and the code are negative when the device does not tell them */
    int64_t unit_code;
    const char *unit; /* NULL when it is not known */
    bool is_read;     /* since the device's last boot-up */
    bool are_decimals_refuted;
    bool has_pending_unit; /* the gateway has written another */
    enum scale_reset reset;
};

struct decimals_check {
    struct sdo_job job;
    struct sdo_step steps[3];
    bool is_armed;
    unsigned refutations; /* in a row, like the silences */
    unsigned silences;
    double held_steps; /* the largest size among the held values */
    double passing_steps;
    monotime_t passes_until;
};

typedef void (*device_step)(struct device *device, monotime_t now);

struct device_setup {
    struct sdo_job job;
    struct sdo_step steps[SETUP_MAX_STEPS];
    size_t added; /* steps for the next transfer */
    size_t step_count;
    size_t steps_done;
    bool is_repeating; /* the step that was not answered */
    struct sdo_step probe;
    struct object_address life_object; /* what it is asked for to see that it is there */
    device_step next;
    monotime_t began_at;
    size_t cursor;    /* the write or PDO that is being worked on */
    uint32_t refusal; /* the abort code of that write */
    bool is_pre_operational;

    unsigned pdo_attempt;
    uint32_t pdo_cob_id_entry;
    struct pdo_shape pdo_as_found;

    uint32_t identity[4];
    unsigned identity_known;
    char name[DEVICE_NAME_READ_SIZE];
};

struct device_reader {
    struct sdo_job job;
    struct sdo_step step;
    struct slot *slot;
    monotime_t asked_at;
    char text[4 * POINT_TEXT_SIZE]; /* a longer text than a point holds is cut, not refused */
};

struct device {
    struct fleet *fleet;
    const struct device_settings *settings;
    struct slot *slots; /* as settings->points */
    struct link *links; /* as settings->pdos */

    /* From the settings at first; 0x1F81 to 0x1F83 can change them. */
    bool is_assigned;
    bool is_unwatched;
    bool is_held_back; /* it was asked to be pre-operational */
    uint16_t guard_time_ms;
    uint8_t life_time_factor;

    enum device_phase phase;
    enum supervision supervision;
    monotime_t beat_period; /* of its heartbeat or guarding */
    monotime_t started_at;
    unsigned failures; /* set-ups in a row that came to nothing */
    bool has_failed;   /* and that has been reported */
    bool is_retrying;  /* its warnings have been given by a set-up that did not finish */
    bool is_settled;   /* running, and past the pause after its start */
    bool is_announced;
    bool is_operational;
    bool is_live; /* operational, and the gateway exchanges process data on its line */
    bool sent_heartbeat;
    bool sent_pdo;
    bool may_be_remapped; /* by another master, which has not started it since */

    struct told_scale scale;
    struct decimals_check decimals_check;

    device_step on_wake;
    monotime_t wake_at;
    monotime_t upkeep_at;
    monotime_t outputs_at;
    struct device_setup setup;
    struct device_reader reader;
};

/* Whether the gateway may send it NMT commands and set-up writes. */
bool device_is_managed(const struct device *device);

/* Whether frames can reach it or, on a listen-only port, come from it. */
bool device_line_works(const struct device *device);

/* Whether the gateway itself is operational on its line. */
bool device_line_takes_data(const struct device *device);

enum node_state device_node_state(const struct device *device);

/* Whether it is known to be the right device, and able to answer. False sets the outcome. */
bool device_takes_sdo(const struct device *device, struct outcome *outcome);

const struct point *device_catalog_point(const struct device *device, const struct slot *slot);

/* Whether the slot's resolution comes from decimals that the device tells. */
bool device_scales_integer(const struct device *device, const struct slot *slot);

/* Makes `*timer`, one of the device's deadlines, come no later than `when`. */
void device_hasten(struct device *device, monotime_t *timer, monotime_t when);

/* Replaces the device's one pending step. */
void device_wake(struct device *device, monotime_t when, device_step step);

/* An empty job for this device. */
struct sdo_job device_job(struct device *device, struct sdo_step *steps,
                          void (*done)(struct sdo_job *, monotime_t));

/* On each of its lines, whatever the gateway's own NMT state. True when one accepted the frame. */
bool device_send_frame(const struct device *device, const struct can_message *frame);

/* On both lines of a redundant bus, since a node has an NMT state on each. */
bool device_send_nmt(const struct device *device, uint8_t command);

/* Puts a number from the device into the image. */
void device_put(struct device *device, struct slot *slot, union number number, monotime_t now);

/* Reports an event whose message goes on from "NAME (node N on PORT) ". */
__attribute__((format(printf, 4, 5))) void device_report(const struct device *device,
                                                         const char *type, enum log_level level,
                                                         const char *format, ...);

/* Reports something that the device works without. A set-up that is only retried stays quiet. */
__attribute__((format(printf, 2, 3))) void device_warn(const struct device *device,
                                                       const char *format, ...);
