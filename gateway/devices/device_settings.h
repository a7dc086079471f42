/* What the manager is told about a device. A profile, an EDS and a DCF all end up in this form,
 * together with the device's own entry in the configuration. */
#pragma once

#include "gateway/base/port.h"
#include "gateway/convert/feed.h"
#include "gateway/devices/emergency_rules.h"
#include "gateway/devices/pdo_shape.h"
#include "gateway/remote/xdi_unit.h"

enum { DEVICE_MAX_PRODUCTS = 8, LEAST_LIFE_TIME_FACTOR = 2 };

struct object_address {
    uint16_t index; /* 0 for none */
    uint8_t sub;
};

static inline bool object_address_equals(struct object_address one, struct object_address other)
{
    return one.index == other.index && one.sub == other.sub;
}

enum device_role {
    ROLE_PARAMETER, /* read and written by SDO */
    ROLE_INPUT,     /* arrives in a TPDO */
    ROLE_OUTPUT,    /* goes out in an RPDO or a DAM-MPDO */
    ROLE_ACTION,    /* written by SDO, and never read */
    ROLE_RESET,     /* an action that resets the node by NMT */
};

struct device_point {
    point_id id;
    struct object_address object;
    enum data_type type; /* the object's */
    enum device_role role;
    bool is_bit; /* the point is only `bit` of the object */
    uint8_t bit;
    bool is_readable;
    bool is_element; /* of an array, which ends at the first element that the device lacks */
    bool is_scaled;  /* the device tells its unit and, for an integer, its decimals */
    bool is_dormant; /* an input of dormant PDOs only, which is not worth reading by SDO */
    monotime_t poll; /* 0 for none */

    /* An action writes its signature, or else the value that it is given. */
    bool has_signature;
    int64_t signature;

    /* For an output. */
    uint16_t mpdo_cob_id; /* 0 when it is mapped into an RPDO */
    union number safe;    /* its value while nobody drives it */
    bool starts_safe;     /* `safe` is sent as soon as the device is started */
    bool keeps_value;     /* nothing is sent when its writer stops */
    const struct feed_settings *feed;
};

struct device_pdo {
    bool is_transmit; /* as the device sees it */
    uint16_t number;
    struct pdo_shape shape; /* what is wanted, and what is assumed where the device won't tell */

    /* The parts of the shape that the device has to have exactly. Without them any valid COB-ID
     * will do, and any mapping that holds the wanted objects. */
    bool sets_cob_id;
    bool sets_mapping;
    bool sets_transmission;
    bool sets_inhibit_time;
    bool sets_event_timer;

    bool is_cob_id_chosen; /* by the user, so it is taken even from a node that is on the bus */
    bool is_fixed;         /* the shape is neither read nor written */
    bool is_dormant;       /* it is decoded if the device has it switched on, and never changed */
    bool is_on_change;     /* the device sends every change, so silence means "as before" */
};

struct setup_write {
    struct object_address object;
    enum data_type type;
    union number number;
    uint8_t *data; /* for string and bytes */
    size_t size;
    bool is_optional;
};

/* An object that tells how many entries the device has for some kind of channel. */
struct channel_check {
    const char *name;
    struct object_address object;
    unsigned channels;
    unsigned per_entry;
};

/* A zero accepts any value. */
struct device_identity {
    uint32_t vendor;
    uint32_t products[DEVICE_MAX_PRODUCTS];
    uint32_t serial;
    uint16_t device_profile; /* the low word of 0x1000 */
};

struct unit_code {
    uint32_t code;
    const char *unit;
};

struct device_scale {
    struct object_address decimals; /* u8 */
    struct object_address unit;     /* u32 */
    struct object_address integer;  /* one value as i32 and as f32, to check the decimals by */
    struct object_address real;
    const struct unit_code *units;
    size_t unit_count;
};

enum device_quirk {
    QUIRK_SDO_LOCK = 1 << 0,       /* writes go between an XDi's unlock and lock */
    QUIRK_UNSIZED_WRITES = 1 << 1, /* expedited writes carry no size */
    QUIRK_WATCHES_GATEWAY = 1 << 2,
    QUIRK_PRE_OPERATIONAL_SETUP = 1 << 3,
    QUIRK_XDI_COMMISSIONING = 1 << 4,
    QUIRK_TWO_LINES = 1 << 5,       /* it has a connector for each line of a redundant bus */
    QUIRK_KEEPS_HEARTBEAT = 1 << 6, /* it is changed only when the configuration gives one */
};

struct device_settings {
    const char *name;
    enum port_id port; /* can1 on a redundant bus */
    uint8_t node;
    bool is_managed;
    bool is_redundant; /* it is wired to both lines of a redundant bus */
    bool saves_writes; /* an XDi stores its parameters after each write */
    unsigned quirks;   /* enum device_quirk */
    point_id state;
    struct device_identity identity;

    uint16_t heartbeat_ms;  /* 0 keeps the device's own, if that is short enough */
    uint16_t guard_time_ms; /* above 0: guarding in place of the heartbeat */
    uint8_t life_time_factor;
    monotime_t sync_period; /* used if one of its PDOs turns out to be synchronous */

    const struct xdi_unit *xdi; /* NULL for any other device */
    struct device_scale scale;
    struct emergency_rules emergencies;
    const struct device_point *points;
    size_t point_count;
    const struct device_pdo *pdos;
    size_t pdo_count;
    const struct setup_write *writes;
    size_t write_count;
    const struct channel_check *checks;
    size_t check_count;
};

struct devices_settings {
    const struct device_settings *devices;
    size_t count;
};
