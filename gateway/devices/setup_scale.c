/* The unit and decimals that a device tells. It may read back new ones at once and use them only
 * after a reset, so what it tells is not always what its values are in. */
#include "gateway/canopen/nmt.h"
#include "gateway/devices/decimals_check.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/devices/pending_units.h"
#include "gateway/devices/setup.h"

#define RESET_TIME SECONDS(2) /* for a boot-up that is not heard */

bool setup_has_given_resolution(const struct device *device)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        const struct slot *slot = &device->slots[i];
        if (device_scales_integer(device, slot) &&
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

void setup_describe_scaled_points(struct device *device, monotime_t now)
{
    const struct told_scale *told = &device->scale;
    for (size_t i = 0; i < device->settings->point_count; i++) {
        const struct slot *slot = &device->slots[i];
        const struct point *given = device_catalog_point(device, slot);
        if (slot->point->is_scaled) {
            image_describe(device->fleet->context->image, slot->point->id,
                           told->decimals >= 0 && device_scales_integer(device, slot)
                               ? (struct decimal){1, (int)-told->decimals}
                               : given->resolution,
                           told->unit != NULL ? told->unit : given->unit, now);
        }
    }
}

static void adopt(struct device *device, int64_t decimals, int64_t unit_code, monotime_t now)
{
    const bool is_certain = device->scale.reset == RESET_DONE;
    const bool had_pending_unit = device->scale.has_pending_unit;
    device->scale = (struct told_scale){.decimals = decimals,
                                        .unit_code = unit_code,
                                        .unit = unit_of(device, unit_code),
                                        .is_read = true,
                                        .reset = is_certain ? RESET_NOT_SENT : device->scale.reset};
    setup_describe_scaled_points(device, now);
    if (had_pending_unit) {
        pending_units_save(device->fleet);
    }
    if (!is_certain) {
        decimals_check_arm(device);
    }
}

/* What speaks against the scale that the device tells now, or NULL. */
static const char *objection_to(const struct told_scale *before, int64_t decimals,
                                int64_t unit_code)
{
    if (!before->is_read) {
        return NULL;
    }
    if (before->unit_code >= 0 && unit_code >= 0 && unit_code != before->unit_code) {
        return "tells another unit without a boot-up";
    }
    return before->are_decimals_refuted && decimals == before->decimals
               ? "is not using the decimals that it tells"
               : NULL;
}

static void take_scale(struct device *device, monotime_t now)
{
    const struct device_scale *scale = &device->settings->scale;
    const int64_t told = setup_number(device, scale->decimals.index, scale->decimals.sub, -1);
    const int64_t decimals = told <= DEVICE_MOST_DECIMALS ? told : -1;
    const int64_t unit_code = setup_number(device, scale->unit.index, scale->unit.sub, -1);
    const char *objection = objection_to(&device->scale, decimals, unit_code);
    if (decimals < 0 && !setup_has_given_resolution(device)) {
        life_cycle_fail(device, now,
                        "does not tell its decimals in 0x%04X-%02X; give its integer points a "
                        "resolution",
                        scale->decimals.index, scale->decimals.sub);
    } else if (objection == NULL) {
        adopt(device, decimals, unit_code, now);
        setup_error_control(device, now);
    } else if (device_is_managed(device) && device->scale.reset == RESET_NOT_SENT) {
        device_report(device, "device_reset", LOG_LEVEL_WARNING, "is reset, since it %s",
                      objection);
        device->scale.reset = RESET_SENT;
        setup_command(device, NMT_RESET_NODE, RESET_TIME, life_cycle_restart, now);
    } else {
        life_cycle_fail(device, now, "%s; reset it", objection);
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
    setup_transfer(device, take_scale, now);
}
