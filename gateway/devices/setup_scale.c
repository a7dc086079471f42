/* The unit and decimals that a device tells. It may read back new ones at once and use them only
 * after a reset, so what it tells is not always what its values are in. */
#include <math.h>

#include "gateway/canopen/nmt.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/devices/setup.h"

#define RESET_TIME SECONDS(2) /* for a boot-up that is not heard */

/* A wrong decimal is a factor of 10, and the value moves a little between two reads. */
#define MOST_DRIFT 3.0
#define LEAST_TELLING_STEPS 4.0

enum { MOST_DECIMALS = 12 };
enum evidence { CONFIRMED, REFUTED, TOO_SMALL_TO_TELL };

static bool is_scaled_integer(const struct device *device, const struct slot *slot)
{
    return slot->point->is_scaled && data_type_is_integer(slot->point->type) &&
           device->settings->scale.decimals.index != 0;
}

bool setup_has_given_resolution(const struct device *device)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        const struct slot *slot = &device->slots[i];
        if (is_scaled_integer(device, slot) &&
            decimal_compare(device_catalog_point(device, slot)->resolution, DECIMAL_ONE) == 0) {
            return false;
        }
    }
    return true;
}

/* NULL when it is not known. */
static const char *unit_of(const struct device *device, int64_t code)
{
    const struct device_scale *scale = &device->settings->scale;
    for (size_t i = 0; i < scale->unit_count; i++) {
        if (scale->units[i].code == code) {
            return scale->units[i].unit;
        }
    }
    if (code >= 0) {
        device_warn(device, "has the unit code 0x%08X, which its profile does not list",
                    (unsigned)code);
    } else if (scale->unit.index != 0) {
        device_warn(device, "does not tell its unit");
    }
    return NULL;
}

static void adopt(struct device *device, struct told_scale told, monotime_t now)
{
    const char *unit = unit_of(device, told.unit_code);
    device->scale = told;
    device->scale_trust = SCALE_AS_BEFORE;
    for (size_t i = 0; i < device->settings->point_count; i++) {
        const struct slot *slot = &device->slots[i];
        const struct point *given = device_catalog_point(device, slot);
        if (slot->point->is_scaled) {
            image_describe(device->fleet->context->image, slot->point->id,
                           told.decimals >= 0 && is_scaled_integer(device, slot)
                               ? (struct decimal){1, (int)-told.decimals}
                               : given->resolution,
                           unit != NULL ? unit : given->unit, now);
        }
    }
}

/* Compares the integer with the float, which does not depend on the decimals. */
static enum evidence weigh(const struct device *device, int64_t decimals)
{
    const struct device_scale *scale = &device->settings->scale;
    const struct sdo_step *integer = setup_answer(device, scale->integer.index, scale->integer.sub);
    const struct sdo_step *real = setup_answer(device, scale->real.index, scale->real.sub);
    if (integer == NULL || real == NULL || decimals < 0) {
        return CONFIRMED;
    }
    const double found = fabs((double)sdo_step_number(integer).integer);
    const double expected = fabs(sdo_step_number(real).real) * pow(10, (double)decimals);
    if (fmax(found, expected) < LEAST_TELLING_STEPS) {
        return TOO_SMALL_TO_TELL;
    }
    return fmax(found, expected) <= MOST_DRIFT * fmin(found, expected) ? CONFIRMED : REFUTED;
}

static bool is_in_force(const struct device *device, struct told_scale told, enum evidence evidence)
{
    switch (device->scale_trust) {
    case SCALE_UNKNOWN:
        return evidence == CONFIRMED;
    case SCALE_AS_BEFORE:
        return told.decimals == device->scale.decimals && told.unit_code == device->scale.unit_code;
    case SCALE_AFTER_BOOT_UP:
        return evidence != REFUTED;
    default:
        return true;
    }
}

static void take_scale(struct device *device, monotime_t now)
{
    const struct device_scale *scale = &device->settings->scale;
    struct told_scale told = {
        .decimals = setup_number(device, scale->decimals.index, scale->decimals.sub, -1),
        .unit_code = setup_number(device, scale->unit.index, scale->unit.sub, -1),
    };
    told.decimals = told.decimals <= MOST_DECIMALS ? told.decimals : -1;
    const enum evidence evidence = weigh(device, told.decimals);
    const bool is_doubtful = !is_in_force(device, told, evidence);
    if (told.decimals < 0 && !setup_has_given_resolution(device)) {
        life_cycle_fail(device, now,
                        "does not tell its decimals in 0x%04X-%02X; give its integer points a "
                        "resolution",
                        scale->decimals.index, scale->decimals.sub);
    } else if (is_doubtful && device_is_managed(device)) {
        device_report(device, "device_reset", LOG_LEVEL_INFO,
                      "is reset, since it may not be using the unit and decimals that it tells");
        device->scale_trust = SCALE_AFTER_RESET;
        setup_command(device, NMT_RESET_NODE, RESET_TIME, life_cycle_restart, now);
    } else if (is_doubtful && evidence == REFUTED) {
        life_cycle_fail(device, now, "is not using the decimals that it tells; reset it");
    } else {
        adopt(device, told, now);
        setup_error_control(device, now);
    }
}

static void read_if_named(struct device *device, struct object_address object, enum data_type type)
{
    if (object.index != 0) {
        setup_read(device, object.index, object.sub, type);
    }
}

void setup_scale(struct device *device, monotime_t now)
{
    const struct device_scale *scale = &device->settings->scale;
    read_if_named(device, scale->decimals, TYPE_U8);
    read_if_named(device, scale->unit, TYPE_U32);
    for (size_t i = 0; i < device->settings->point_count; i++) {
        if (is_scaled_integer(device, &device->slots[i])) {
            read_if_named(device, scale->integer, TYPE_I32);
            read_if_named(device, scale->real, TYPE_F32);
            break;
        }
    }
    setup_transfer(device, take_scale, now);
}
