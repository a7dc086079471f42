/* A WIKA D-20-9 pressure transmitter. */
#include "adapters/sim/models/models.h"
#include "adapters/sim/models/unit.h"
#include "adapters/sim/models/wika_gauge.h"
#include "gateway/base/bytes.h"
#include "gateway/canopen/server/nmt_slave.h"

enum {
    GUARD_TIME = 0x100C,
    LIFE_TIME_FACTOR = 0x100D,
    TPDO_COMMUNICATION = 0x1800,
    SUB_TRANSMISSION_TYPE = 2,
    LOWEST_ALLOWED = 0x2010,
    HIGHEST_ALLOWED = 0x2011,
    NODE_ID = 0x2320,
    BIT_TIMING = 0x2321,
    AUTO_OPERATIONAL = 0x2330,
    SAMPLE_RATE = 0x6114,
    PHYSICAL_UNIT = 0x6131,
    DECIMAL_DIGITS = 0x6132,
    FILTER_CONSTANT = 0x61A1,
};

enum {
    WIKA_VENDOR = 0x47,
    WIKA_PRODUCT = 209, /* made up: the manual gives none */
    WIKA_DEVICE_TYPE = 0x00020194,
    DELIVERED_BIT_TIMING = 3,
    LAST_BIT_TIMING = 7,
    GENERIC_ERROR = 0x1000,
    TOO_HIGH_BIT = 0x04,
    TOO_LOW_BIT = 0x08,
};

#define SAMPLE_PERIOD MILLISECONDS(50)

struct wika {
    struct unit unit;
    struct wika_gauge gauge;
    monotime_t samples_at;
};

static const struct object_range communication_objects[] = {
    {0x1000, 0x1001},
    {0x1005},
    {0x1008, 0x100A},
    {GUARD_TIME, LIFE_TIME_FACTOR},
    {STORE_OBJECT, RESTORE_OBJECT, SUBS_UP_TO(1)},
    {0x1014},
    {0x1017, 0x1018},
    {TPDO_COMMUNICATION, 0, SUBS_UP_TO(2) | 1 << 5},
    {0x1A00, 0, SUBS_UP_TO(1)},
    {0},
};

static const struct pdo_default tpdo = {COB_TPDO1,
                                        1,
                                        1,
                                        {PDO_MAPS(WIKA_INTEGER_VALUE, 0, 32)},
                                        .adds_node_id = true,
                                        .remaps_while_on = true};

static struct object_table *create_objects(uint32_t unit, unsigned decimals)
{
    const struct entry rows[] = {
        {0x1009, 0, TYPE_STRING, ENTRY_READ, "Hardware version", .text = "0100"},
        {LOWEST_ALLOWED, 0, TYPE_U16, ENTRY_PARAMETER, "Minimum allowed pressure", 0},
        {HIGHEST_ALLOWED, 0, TYPE_U16, ENTRY_PARAMETER, "Maximum allowed pressure", UINT16_MAX},
        {0x2100, 0, TYPE_U32, ENTRY_PARAMETER, "User device name"},
        {0x2201, 0, TYPE_U8, ENTRY_PARAMETER, "Calibration year", 24},
        {0x2202, 0, TYPE_U8, ENTRY_PARAMETER, "Calibration month", 3},
        {0x2203, 0, TYPE_U8, ENTRY_PARAMETER, "Calibration day", 18},
        {0x2207, 0, TYPE_U8, ENTRY_READ, "Production year", 24},
        {0x2208, 0, TYPE_U8, ENTRY_READ, "Production month", 3},
        {0x2209, 0, TYPE_U8, ENTRY_READ, "Production day", 11},
        {NODE_ID, 0, TYPE_U8, ENTRY_READ_WRITE | ENTRY_PLUS_NODE_ID, "Node ID"},
        {BIT_TIMING, 0, TYPE_U8, ENTRY_READ_WRITE, "Bit timing", DELIVERED_BIT_TIMING},
        {AUTO_OPERATIONAL, 0, TYPE_U8, ENTRY_PARAMETER, "Auto-operational"},
        WIKA_CHANNEL(0x6110, TYPE_U16, ENTRY_READ, 90),
        WIKA_CHANNEL(SAMPLE_RATE, TYPE_U32, ENTRY_PARAMETER, 1000),
        WIKA_CHANNEL(PHYSICAL_UNIT, TYPE_U32, ENTRY_PARAMETER, unit),
        WIKA_CHANNEL(DECIMAL_DIGITS, TYPE_U8, ENTRY_PARAMETER, decimals),
        WIKA_CHANNEL(0x61A0, TYPE_U8, ENTRY_READ, 0x64),
        WIKA_CHANNEL(FILTER_CONSTANT, TYPE_U8, ENTRY_PARAMETER, 8),
    };
    return object_table_create(rows, COUNT_OF(rows));
}

static bool is_set(struct wika *wika, uint16_t index, monotime_t now)
{
    const struct dictionary *dictionary = slave_dictionary(wika->unit.slave);
    struct entry entry;
    struct entry_value value;
    return dictionary_describe(dictionary, index, 0, &entry) == SDO_OK &&
           dictionary_read(dictionary, &entry, &value, now) == SDO_OK && value.number != 0;
}

static uint32_t permit_communication(struct wika *wika, const struct entry_write *write)
{
    const uint16_t index = write->entry->index;
    if (write->writer != WRITER_SDO) {
        return SDO_OK;
    }
    if (index == GUARD_TIME || index == LIFE_TIME_FACTOR) {
        return is_set(wika, HEARTBEAT_PRODUCER_INDEX, write->now) ? SDO_ABORT_GENERAL : SDO_OK;
    }
    if (index == HEARTBEAT_PRODUCER_INDEX) {
        return is_set(wika, GUARD_TIME, write->now) || is_set(wika, LIFE_TIME_FACTOR, write->now)
                   ? SDO_ABORT_GENERAL
                   : SDO_OK;
    }
    if (index == TPDO_COMMUNICATION && write->entry->sub == SUB_TRANSMISSION_TYPE &&
        unit_check_range(write, 1, PDO_TYPE_SYNC_LAST) != SDO_OK) {
        return unit_check_range(write, PDO_TYPE_REMOTE, PDO_TYPE_MANUFACTURER_EVENT);
    }
    return index == EMCY_COB_ID_INDEX ? SDO_ABORT_READ_ONLY
                                      : unit_check_mapping_state(&wika->unit, write);
}

static uint32_t permit(void *self, const struct entry_write *write)
{
    switch (write->entry->index) {
    case NODE_ID:
        return unit_check_range(write, NODE_ID_FIRST, NODE_ID_LAST);
    case BIT_TIMING:
        return unit_check_range(write, 0, LAST_BIT_TIMING);
    case AUTO_OPERATIONAL:
        return unit_check_range(write, 0, 1);
    case SAMPLE_RATE:
        return unit_check_range(write, 1000, 255000);
    case DECIMAL_DIGITS:
        return unit_check_range(write, 0, 9);
    case FILTER_CONSTANT:
        return unit_check_range(write, 1, 128);
    case PHYSICAL_UNIT:
        return write->value == NULL || wika_units_per_bar((uint32_t)write->value->number) > 0
                   ? SDO_OK
                   : SDO_ABORT_VALUE;
    default:
        return permit_communication(self, write);
    }
}

/* Node ID and bit rate are kept without a store command, and act after a reset. */
static void written(void *self, const struct entry_write *write)
{
    struct unit *unit = self;
    if (write->entry->index == NODE_ID) {
        unit->saved_node = (uint8_t)write->value->number;
    } else if (write->entry->index == BIT_TIMING) {
        unit->saved_bitrate = lss_bitrate((unsigned)write->value->number);
    }
}

/* Its answer to a read never says how many bytes count. */
static void amend(void *model, struct can_message *outgoing)
{
    const uint8_t expedited_upload = SDO_RESPONSE_UPLOAD | SDO_EXPEDITED;
    (void)model;
    if (cob_function(outgoing->id) == COB_SDO_RESPONSE &&
        (outgoing->data[0] & (SDO_KIND_MASK | SDO_EXPEDITED)) == expedited_upload) {
        outgoing->data[0] = expedited_upload;
    }
}

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    static const uint32_t units[] = {WIKA_UNIT_BAR, 0x00220000, 0x00AB0000};
    struct reader *reader = loader->reader;
    struct wika *wika = unit_create(device, loader, sizeof *wika);
    wika_gauge_init(&wika->gauge, device, loader);
    const int unit =
        read_choice(reader, setting_find(loader->settings, "unit"), WORDS("bar", "Pa", "psi"), 0);
    const int64_t decimals = read_integer(reader, setting_find(loader->settings, "decimals"), 0, 9,
                                          wika_gauge_default_decimals(&wika->gauge));
    wika->unit.setup = (struct slave_setup){
        .device_type = WIKA_DEVICE_TYPE,
        .identity = {WIKA_VENDOR, WIKA_PRODUCT, 1, device->serial},
        .name = "D2X9",
        .software_version = "0008",
        .falls_back = true,
        .lss = {LSS_ALL_BIT_TIMINGS, NODE_ID_LAST, .cannot_store = true, .only_when_stopped = true,
                .resets_on_leaving = true},
        .tpdos = &tpdo,
        .tpdo_count = 1,
    };
    wika->unit.communication_objects = communication_objects;
    wika->unit.objects = create_objects(units[unit], (unsigned)decimals);
    wika->unit.amend = amend;
    wika->unit.parts[0] = wika_gauge_part(&wika->gauge);
    wika->unit.parts[1] = (struct dictionary_part){wika, .permit = permit, .written = written};
    return wika;
}

static void power_on(void *model, monotime_t now)
{
    struct wika *wika = model;
    struct object_table *objects = wika->unit.objects;
    uint8_t bit_timing = 0;
    unit_power_on(model, now);
    wika_gauge_power_on(&wika->gauge, (uint32_t)object_table_get(objects, PHYSICAL_UNIT, 1),
                        (unsigned)object_table_get(objects, DECIMAL_DIGITS, 1), now);
    if (lss_bit_timing(wika->unit.saved_bitrate, &bit_timing)) {
        object_table_set(objects, BIT_TIMING, 0, bit_timing);
    }
    if (object_table_get(objects, AUTO_OPERATIONAL, 0) != 0) {
        slave_command(wika->unit.slave, 0, NMT_START, now);
    }
}

static void receive(void *model, const struct can_message *frame, monotime_t now)
{
    struct unit *unit = model;
    const uint8_t node = unit->device->node;
    enum nmt_command command = NMT_START;
    if (nmt_slave_decode(frame, node, &command) && command == NMT_RESET_NODE) {
        device_reboot(unit->device, 0);
        return;
    }
    unit_receive(model, frame, now);
    /* It has no LSS store service: what LSS sets is kept. */
    if (unit->device->node != node) {
        unit->saved_node = unit->device->node;
        object_table_set(unit->objects, NODE_ID, 0, unit->saved_node);
    }
}

static monotime_t poll(void *model, monotime_t now)
{
    struct wika *wika = model;
    struct unit *unit = model;
    if (now >= wika->samples_at) {
        const double field_value = wika_gauge_sample(&wika->gauge, now);
        unit_set_error(unit, (struct device_error){GENERIC_ERROR, 0, {TOO_LOW_BIT}},
                       field_value < (double)object_table_get(unit->objects, LOWEST_ALLOWED, 0));
        unit_set_error(unit, (struct device_error){GENERIC_ERROR, 0, {TOO_HIGH_BIT}},
                       field_value > (double)object_table_get(unit->objects, HIGHEST_ALLOWED, 0));
        wika->samples_at = now + SAMPLE_PERIOD;
    }
    const uint32_t bitrate = unit->device->bitrate;
    const monotime_t deadline = unit_poll(model, now);
    if (unit->device->bitrate != bitrate) {
        unit->saved_bitrate = unit->device->bitrate;
    }
    return monotime_earlier(deadline, wika->samples_at);
}

static void show(const void *model, const struct display *display, monotime_t now)
{
    const struct wika_gauge *gauge = &((const struct wika *)model)->gauge;
    unit_show(model, display, now);
    display_put(display, "pressure", "%.*f", (int)gauge->decimals, wika_gauge_value(gauge, now));
}

const struct sim_model wika_model = {
    .type = "wika-d20",
    .keys = WORDS("pressure", "range", "unit", "decimals"),
    .create = create,
    .destroy = unit_destroy,
    .power_on = power_on,
    .receive = receive,
    .poll = poll,
    .show = show,
};
