/* The measuring side of a WIKA D-20-9: from the pressure to the field and process values, with the
 * calibration and the memory of extremes. A part of the dictionary. */
#pragma once

#include "adapters/sim/device.h"
#include "gateway/canopen/server/dictionary.h"

enum {
    WIKA_INTEGER_VALUE = 0x2090,
    WIKA_FLOAT_VALUE = 0x6130,
    WIKA_UNIT_BAR = 0x004E0000,
};

/* The two rows of an object of CiA 404, which is an array with one channel. */
/* clang-format off */
#define WIKA_CHANNEL(index, type, flags, initial) \
    {index, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Channels", 1}, \
    {index, 1, type, flags, "Channel 1", initial}
/* clang-format on */

/* Pressures here are in bar. */
struct wika_calibration {
    double field_values[2];
    double pressures[2];
    double offset;
};

struct wika_gauge {
    const struct sim_device *device;
    struct motion pressure;
    double span[2];
    struct wika_calibration calibration;
    struct wika_calibration saved;
    double extremes[2];
    double units_per_bar; /* these two change only at power-on */
    unsigned decimals;
};

/* Reads `pressure` and `range`. */
void wika_gauge_init(struct wika_gauge *gauge, const struct sim_device *device,
                     const struct model_loader *loader);
struct dictionary_part wika_gauge_part(struct wika_gauge *gauge);
void wika_gauge_power_on(struct wika_gauge *gauge, uint32_t unit, unsigned decimals,
                         monotime_t now);

/* Updates the extremes, and returns the field value. */
double wika_gauge_sample(struct wika_gauge *gauge, monotime_t now);

/* In the unit that it is set to. */
double wika_gauge_value(const struct wika_gauge *gauge, monotime_t now);

/* The decimals as delivered: enough for a tenth of its accuracy of 0.5 %. */
unsigned wika_gauge_default_decimals(const struct wika_gauge *gauge);

/* For a value of object 0x6131; 0 for a unit that it does not have. */
double wika_units_per_bar(uint32_t unit);
