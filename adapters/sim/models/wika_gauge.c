#include "adapters/sim/models/wika_gauge.h"

#include <math.h>

#include "adapters/sim/models/unit.h"
#include "gateway/base/bytes.h"

enum {
    MINIMUM_MEMORY = 0x2020,
    MAXIMUM_MEMORY = 0x2021,
    SCALING_1_PRESSURE = 0x6121,
    SCALING_2_PRESSURE = 0x6123,
    OFFSET = 0x6124,
    AUTOZERO = 0x6125,
    SPAN_START = 0x6148,
    SPAN_END = 0x6149,
    FIELD_VALUE = 0x7100,
    SCALING_1_FIELD_VALUE = 0x7120,
    SCALING_2_FIELD_VALUE = 0x7122,

    FIELD_VALUE_AT_START = 10000,
    FIELD_VALUE_AT_END = 60000,
    SIGNATURE_ZERO = 0x6F72657A,
    HIGHEST_PRESSURE = 10000,
};

static const struct entry rows[] = {
    {MINIMUM_MEMORY, 0, TYPE_F32, ENTRY_READ_WRITE, "Minimum"},
    {MAXIMUM_MEMORY, 0, TYPE_F32, ENTRY_READ_WRITE, "Maximum"},
    {WIKA_INTEGER_VALUE, 0, TYPE_I32, ENTRY_READ | ENTRY_MAPPABLE, "Value as integer"},
    WIKA_CHANNEL(SCALING_1_PRESSURE, TYPE_F32, ENTRY_READ_WRITE, 0),
    WIKA_CHANNEL(SCALING_2_PRESSURE, TYPE_F32, ENTRY_READ_WRITE, 0),
    WIKA_CHANNEL(OFFSET, TYPE_F32, ENTRY_READ_WRITE, 0),
    WIKA_CHANNEL(AUTOZERO, TYPE_U32, ENTRY_WRITE, 0),
    WIKA_CHANNEL(WIKA_FLOAT_VALUE, TYPE_F32, ENTRY_READ | ENTRY_MAPPABLE, 0),
    WIKA_CHANNEL(SPAN_START, TYPE_F32, ENTRY_READ | ENTRY_MAPPABLE, 0),
    WIKA_CHANNEL(SPAN_END, TYPE_F32, ENTRY_READ | ENTRY_MAPPABLE, 0),
    WIKA_CHANNEL(FIELD_VALUE, TYPE_U16, ENTRY_READ, 0),
    WIKA_CHANNEL(SCALING_1_FIELD_VALUE, TYPE_U16, ENTRY_READ, 0),
    WIKA_CHANNEL(SCALING_2_FIELD_VALUE, TYPE_U16, ENTRY_READ, 0),
};

double wika_units_per_bar(uint32_t unit)
{
    static const struct {
        uint32_t code;
        double per_bar;
    } units[] = {
        {0x00220000, 100000},     /* Pa */
        {WIKA_UNIT_BAR, 1},       /* bar */
        {0x00A10000, 1.01971621}, /* at */
        {0x00A20000, 10197.1621}, /* mmH2O */
        {0x00A30000, 0.75006158}, /* mHg */
        {0x00A40000, 0.98692327}, /* atm */
        {0x00AB0000, 14.5037738}, /* psi */
    };
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (units[i].code == unit) {
            return units[i].per_bar;
        }
    }
    return 0;
}

static double field_value(const struct wika_gauge *gauge, monotime_t now)
{
    const double share = (device_measure(gauge->device, &gauge->pressure, now) - gauge->span[0]) /
                         (gauge->span[1] - gauge->span[0]);
    const double value = FIELD_VALUE_AT_START + share * (FIELD_VALUE_AT_END - FIELD_VALUE_AT_START);
    return fmin(fmax(value, 0), UINT16_MAX);
}

/* In the manual's example the offset is what the device shows too much, so it is subtracted. */
static double indicated_bar(const struct wika_gauge *gauge, monotime_t now)
{
    const struct wika_calibration *line = &gauge->calibration;
    const double share = (field_value(gauge, now) - line->field_values[0]) /
                         (line->field_values[1] - line->field_values[0]);
    return line->pressures[0] + share * (line->pressures[1] - line->pressures[0]) - line->offset;
}

double wika_gauge_value(const struct wika_gauge *gauge, monotime_t now)
{
    const double steps_per_unit = pow(10, gauge->decimals);
    /* Adding 0 turns a negative zero into the plain one. */
    return round(indicated_bar(gauge, now) * gauge->units_per_bar * steps_per_unit) /
               steps_per_unit +
           0.0;
}

double wika_gauge_sample(struct wika_gauge *gauge, monotime_t now)
{
    const double value = wika_gauge_value(gauge, now);
    gauge->extremes[0] = fmin(gauge->extremes[0], value);
    gauge->extremes[1] = fmax(gauge->extremes[1], value);
    return field_value(gauge, now);
}

static double value_of(const struct wika_gauge *gauge, uint16_t index, monotime_t now)
{
    const struct wika_calibration *line = &gauge->calibration;
    switch (index) {
    case MINIMUM_MEMORY:
    case MAXIMUM_MEMORY:
        return gauge->extremes[index == MAXIMUM_MEMORY];
    case WIKA_INTEGER_VALUE:
        return wika_gauge_value(gauge, now) * pow(10, gauge->decimals);
    case SCALING_1_PRESSURE:
    case SCALING_2_PRESSURE:
        return line->pressures[index == SCALING_2_PRESSURE] * gauge->units_per_bar;
    case OFFSET:
        return line->offset * gauge->units_per_bar;
    case SPAN_START:
    case SPAN_END:
        return gauge->span[index == SPAN_END] * gauge->units_per_bar;
    case FIELD_VALUE:
        return field_value(gauge, now);
    case SCALING_1_FIELD_VALUE:
    case SCALING_2_FIELD_VALUE:
        return line->field_values[index == SCALING_2_FIELD_VALUE];
    default:
        return wika_gauge_value(gauge, now);
    }
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    const double value = value_of(self, entry->index, now);
    uint8_t bytes[sizeof(uint32_t)] = {0};
    number_encode(entry->type,
                  entry->type == TYPE_F32
                      ? (union number){.real = value}
                      : (union number){.integer = llround(fmin(fmax(value, INT32_MIN), INT32_MAX))},
                  bytes);
    out->number = bytes_get_u32(bytes);
    return SDO_OK;
}

static uint32_t calibrate(struct wika_gauge *gauge, bool is_second, double bar, monotime_t now)
{
    struct wika_calibration *line = &gauge->calibration;
    if (fabs(field_value(gauge, now) - line->field_values[!is_second]) < 1) {
        return SDO_ABORT_VALUE;
    }
    line->field_values[is_second] = field_value(gauge, now);
    line->pressures[is_second] = bar;
    return SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    struct wika_gauge *gauge = self;
    const uint16_t index = write->entry->index;
    if (index == MINIMUM_MEMORY || index == MAXIMUM_MEMORY) {
        gauge->extremes[index == MAXIMUM_MEMORY] = wika_gauge_value(gauge, write->now);
        return SDO_OK;
    }
    if (index == AUTOZERO) {
        const bool is_signed = write->value->number == SIGNATURE_ZERO;
        gauge->calibration.offset += is_signed ? indicated_bar(gauge, write->now) : 0;
        return is_signed ? SDO_OK : SDO_ABORT_NOT_STORED;
    }
    const double bar = number_decode(TYPE_F32, write->value->text).real / gauge->units_per_bar;
    if (!isfinite(bar) || fabs(bar) > HIGHEST_PRESSURE) {
        return SDO_ABORT_VALUE;
    }
    if (index == OFFSET) {
        gauge->calibration.offset = bar;
        return SDO_OK;
    }
    return calibrate(gauge, index == SCALING_2_PRESSURE, bar, write->now);
}

static struct wika_calibration factory_calibration(const struct wika_gauge *gauge)
{
    return (struct wika_calibration){{FIELD_VALUE_AT_START, FIELD_VALUE_AT_END},
                                     {gauge->span[0], gauge->span[1]}};
}

/* The slave would store what was written, which for a calibration point is only half of it. */
static void follow_store(void *self, const struct entry_write *write)
{
    struct wika_gauge *gauge = self;
    if (write->entry->index == STORE_OBJECT) {
        gauge->saved = gauge->calibration;
    } else if (write->entry->index == RESTORE_OBJECT) {
        gauge->saved = factory_calibration(gauge);
    }
}

struct dictionary_part wika_gauge_part(struct wika_gauge *gauge)
{
    return (struct dictionary_part){gauge,
                                    rows,
                                    COUNT_OF(rows),
                                    .read = read_entry,
                                    .write = write_entry,
                                    .written = follow_store};
}

static void read_span(struct wika_gauge *gauge, struct reader *reader, const struct setting *range)
{
    double ends[2] = {0, 0};
    const size_t errors = reader->diagnostics->error_count;
    const size_t count = read_list(reader, range);
    for (size_t i = 0; i < count && i < 2; i++) {
        ends[i] = decimal_to_double(read_decimal(reader, &range->items[i], DECIMAL_ONE));
    }
    if (count == 2 && ends[0] >= -1 && ends[1] - ends[0] >= 0.01 && ends[1] <= HIGHEST_PRESSURE) {
        gauge->span[0] = ends[0];
        gauge->span[1] = ends[1];
    } else if (range != NULL && reader->diagnostics->error_count == errors) {
        reader_error(reader, range,
                     "this is no measuring range; give its start and end in bar, from -1 to %d, "
                     "such as [0, 10]",
                     HIGHEST_PRESSURE);
    }
}

void wika_gauge_init(struct wika_gauge *gauge, const struct sim_device *device,
                     const struct model_loader *loader)
{
    *gauge = (struct wika_gauge){.device = device, .span = {0, 10}};
    gauge->pressure = read_motion(loader->reader, setting_find(loader->settings, "pressure"), -1,
                                  HIGHEST_PRESSURE, 0);
    read_span(gauge, loader->reader, setting_find(loader->settings, "range"));
    gauge->saved = factory_calibration(gauge);
}

unsigned wika_gauge_default_decimals(const struct wika_gauge *gauge)
{
    return (unsigned)fmax(0, ceil(-log10((gauge->span[1] - gauge->span[0]) / 2000)));
}

void wika_gauge_power_on(struct wika_gauge *gauge, uint32_t unit, unsigned decimals, monotime_t now)
{
    gauge->calibration = gauge->saved;
    gauge->units_per_bar = wika_units_per_bar(unit);
    gauge->decimals = decimals;
    gauge->extremes[0] = gauge->extremes[1] = wika_gauge_value(gauge, now);
}
