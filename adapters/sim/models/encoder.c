/* An angle transmitter like DEIF's RTC: the position in bytes 0 and 1 of TPDO1. Its objects are
 * those of mappings/sim/encoder.eds. */
#include <math.h>

#include "adapters/sim/models/models.h"
#include "adapters/sim/models/unit.h"
#include "gateway/base/bytes.h"

enum {
    POSITION_OBJECT = 0x6004,
    TEMPERATURE_OBJECT = 0x2010,
    ENCODER_DEVICE_TYPE = 0x00010196,
    HALF_TURN_16_BITS = 32767,
    TURN_12_BITS = 4096,
    CENTRE_12_BITS = 2047,
};

struct encoder {
    struct unit unit;
    struct motion angle;
    struct motion temperature;
    bool has_12_bits;
    struct pdo_default tpdo;
};

static const struct entry rows[] = {
    {TEMPERATURE_OBJECT, 0, TYPE_U8, ENTRY_CONSTANT, "Diagnostics", 1},
    {TEMPERATURE_OBJECT, 1, TYPE_I16, ENTRY_READ | ENTRY_MAPPABLE, "Temperature"},
    {POSITION_OBJECT, 0, TYPE_I16, ENTRY_READ | ENTRY_MAPPABLE, "Position"},
};

static long position_at(const struct encoder *encoder, monotime_t now)
{
    const double turns =
        remainder(device_measure(encoder->unit.device, &encoder->angle, now), 360) / 360;
    return encoder->has_12_bits
               ? (lround(turns * TURN_12_BITS) + CENTRE_12_BITS + TURN_12_BITS) % TURN_12_BITS
               : lround(turns * 2 * HALF_TURN_16_BITS);
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    const struct encoder *encoder = self;
    out->number = (uint16_t)(entry->index == POSITION_OBJECT
                                 ? position_at(encoder, now)
                                 : lround(10 * device_measure(encoder->unit.device,
                                                              &encoder->temperature, now)));
    return SDO_OK;
}

static void *create(struct sim_device *device, const struct model_loader *loader)
{
    struct reader *reader = loader->reader;
    const struct setting *settings = loader->settings;
    struct encoder *encoder = unit_create(device, loader, sizeof *encoder);
    const monotime_t period = read_duration(reader, setting_find(settings, "period"),
                                            MILLISECONDS(1), SECONDS(60), MILLISECONDS(100));
    encoder->angle = read_motion(reader, setting_find(settings, "angle"), -3600, 3600, 0);
    encoder->temperature = read_motion(reader, setting_find(settings, "temperature"), -50, 150, 20);
    encoder->has_12_bits =
        read_choice(reader, setting_find(settings, "bits"), WORDS("16", "12"), 0);
    encoder->tpdo = (struct pdo_default){
        COB_TPDO1,
        PDO_TYPE_MANUFACTURER_EVENT,
        1,
        {PDO_MAPS(POSITION_OBJECT, 0, 16)},
        .event_timer_ms = (uint16_t)(period / MILLISECONDS(1)),
        .adds_node_id = true,
    };
    encoder->unit.setup = (struct slave_setup){
        .device_type = ENCODER_DEVICE_TYPE,
        .identity = {0, 1, 1, device->serial},
        .name = "Encoder",
        .self_start_ms = read_bool(reader, setting_find(settings, "self_start"), true),
        .lss = {LSS_ALL_BIT_TIMINGS, NODE_ID_LAST},
        .tpdos = &encoder->tpdo,
        .tpdo_count = 1,
    };
    encoder->unit.parts[0] =
        (struct dictionary_part){encoder, rows, COUNT_OF(rows), .read = read_entry};
    return encoder;
}

static void show(const void *model, const struct display *display, monotime_t now)
{
    unit_show(model, display, now);
    display_put(display, "position", "%ld", position_at(model, now));
}

const struct sim_model encoder_model = {
    .type = "encoder",
    .keys = WORDS("angle", "temperature", "bits", "period", "self_start"),
    .create = create,
    .destroy = unit_destroy,
    .power_on = unit_power_on,
    .receive = unit_receive,
    .poll = unit_poll,
    .show = show,
};
