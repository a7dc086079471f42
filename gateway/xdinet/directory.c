#include "gateway/xdinet/directory.h"

#include <assert.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/image/markers.h"

const struct directory_type directory_types[] = {
    {"azimuth", 0x3000, 15, RECORD_VARIABLE, -1, true, "deg"},
    {"rudder_percent", 0x3010, 15, RECORD_VARIABLE, -1, false, "%"},
    {"pitch_angle", 0x3020, 15, RECORD_VARIABLE, -1, true, "deg"},
    {"pitch_percent", 0x3030, 15, RECORD_VARIABLE, -1, true, "%"},
    {"propeller_rpm", 0x3080, 15, RECORD_VARIABLE, -1, true, "rpm"},
    {"propeller_rpm_percent", 0x3090, 15, RECORD_VARIABLE, -1, true, "%"},
    {"propeller_thrust_percent", 0x30A0, 15, RECORD_VARIABLE, -1, false, "%"},
    {"propeller_power_percent", 0x30B0, 15, RECORD_VARIABLE, -1, false, "%"},
    {"propeller_load_percent", 0x30C0, 15, RECORD_VARIABLE, -1, false, "%"},
    {"engine_rpm", 0x3200, 15, RECORD_VARIABLE, -1, false, "rpm"},
    {"engine_rpm_percent", 0x3210, 15, RECORD_VARIABLE, -1, false, "%"},
    {"engine_thrust_percent", 0x3220, 15, RECORD_VARIABLE, -1, false, "%"},
    {"engine_power_percent", 0x3230, 15, RECORD_VARIABLE, -1, false, "%"},
    {"engine_load_percent", 0x3240, 15, RECORD_VARIABLE, -1, false, "%"},
    {"fuel_consumption", 0x32A0, 15, RECORD_VARIABLE, -1, false, ""},
    {"fuel_consumption_percent", 0x32B0, 15, RECORD_VARIABLE, -1, false, "%"},
    {"pressure1", 0x3300, 15, RECORD_VARIABLE, -1, false, ""},
    {"pressure2", 0x3310, 15, RECORD_VARIABLE, -1, false, ""},
    {"temperature1", 0x3380, 15, RECORD_VARIABLE, -1, false, ""},
    {"temperature2", 0x3390, 15, RECORD_VARIABLE, -1, false, ""},
    {"power_ac1", 0x3400, 15, RECORD_VARIABLE, -1, false, ""},
    {"power_ac1_percent", 0x3410, 15, RECORD_VARIABLE, -1, false, "%"},
    {"power_ac2", 0x3420, 15, RECORD_VARIABLE, -1, false, ""},
    {"power_ac2_percent", 0x3430, 15, RECORD_VARIABLE, -1, false, "%"},
    {"voltage_ac1", 0x3460, 15, RECORD_VARIABLE, -1, false, ""},
    {"voltage_ac2", 0x3470, 15, RECORD_VARIABLE, -1, false, ""},
    {"voltage_dc", 0x3480, 15, RECORD_VARIABLE, -1, false, ""},
    {"current_ac1", 0x3490, 15, RECORD_VARIABLE, -1, false, ""},
    {"current_ac2", 0x34A0, 15, RECORD_VARIABLE, -1, false, ""},
    {"current_dc", 0x34B0, 15, RECORD_VARIABLE, -1, false, ""},
    {"frequency_a", 0x34C0, 15, RECORD_VARIABLE, -1, false, ""},
    {"frequency_b", 0x34D0, 15, RECORD_VARIABLE, -1, false, ""},
    {"insulation_ac", 0x34E0, 15, RECORD_VARIABLE, -1, false, ""},
    {"insulation_dc", 0x34F0, 15, RECORD_VARIABLE, -1, false, ""},
    {"dimmer", 0x3500, 10, RECORD_DIMMER, 0, true, "%"},
    {"flags", 0x3540, 15, RECORD_FLAGS, 0, false, ""},
    {"universal0", 0x3700, 7, RECORD_VARIABLE, -1, true, ""},
    {"universal1", 0x3708, 7, RECORD_VARIABLE, -1, true, ""},
    {"universal2", 0x3710, 7, RECORD_VARIABLE, -1, true, ""},
    {"universal3", 0x3718, 7, RECORD_VARIABLE, -1, true, ""},
    {"universal4", 0x3720, 7, RECORD_VARIABLE, 0, true, ""},
    {"universal5", 0x3728, 7, RECORD_VARIABLE, 0, true, ""},
    {"universal6", 0x3730, 7, RECORD_VARIABLE, 0, true, ""},
    {"universal7", 0x3738, 7, RECORD_VARIABLE, 0, true, ""},
    {"speed_through_water", 0x3900, 7, RECORD_VARIABLE, -1, false, "kn"},
};

const size_t directory_type_count = COUNT_OF(directory_types);

enum { LAST_SUB = 0x2F, LOCAL_DIMMER_INSTANCE = 10, TYPE_ALIGNMENT = 8 };

struct field {
    const char *name;
    uint8_t sub;
    enum point_kind kind;
    enum data_type type;
    enum point_markers markers;
    int64_t maximum;  /* of a write; 0 leaves the type's own */
    const char *unit; /* NULL: the unit and resolution of the record's type */
};

/* clang-format off */
#define BAND_FIELDS(band, sub) \
    {"band" #band "_high", (sub), POINT_SETTING, TYPE_I16, MARKERS_I16, 0, NULL}, \
    {"band" #band "_low", (sub) + 1, POINT_SETTING, TYPE_I16, MARKERS_I16, 0, NULL}, \
    {"band" #band "_text_control", (sub) + 3, POINT_SETTING, TYPE_U8, MARKERS_NONE, 0, ""}, \
    {"band" #band "_colour", (sub) + 4, POINT_SETTING, TYPE_U8, MARKERS_NONE, 2, ""}
/* clang-format on */

static const struct field variable_fields[] = {
    {"actual", DIRECTORY_SUB_ACTUAL, POINT_LIVE, TYPE_I16, MARKERS_I16, 0, NULL},
    {"setpoint", DIRECTORY_SUB_SETPOINT, POINT_LIVE, TYPE_I16, MARKERS_I16, 0, NULL},
    {"sequence", 0x05, POINT_SETTING, TYPE_U16, MARKERS_NONE, 0, ""},
    {"actual_shown", 0x09, POINT_SETTING, TYPE_U8, MARKERS_NONE, 1, ""},
    {"setpoint_shown", 0x0A, POINT_SETTING, TYPE_U8, MARKERS_NONE, 1, ""},
    BAND_FIELDS(1, 0x10),
    BAND_FIELDS(2, 0x18),
    BAND_FIELDS(3, 0x20),
    BAND_FIELDS(4, 0x28),
};

static const struct field dimmer_fields[] = {
    {"level", DIRECTORY_SUB_ACTUAL, POINT_SETTING, TYPE_U8, MARKERS_PERCENT, 100, NULL},
    {"palette", DIRECTORY_SUB_PALETTE, POINT_SETTING, TYPE_U8, MARKERS_PALETTE, 2, ""},
    {"sequence", 0x04, POINT_SETTING, TYPE_U32, MARKERS_NONE, 0, ""},
    {"startup_level", 0x05, POINT_SETTING, TYPE_U8, MARKERS_NONE, 100, "%"},
    {"palette_mode", 0x06, POINT_SETTING, TYPE_U8, MARKERS_NONE, 2, ""},
    {"shift_low", 0x07, POINT_SETTING, TYPE_U8, MARKERS_PERCENT, 100, "%"},
    {"shift_high", 0x08, POINT_SETTING, TYPE_U8, MARKERS_PERCENT, 100, "%"},
    {"hysteresis", 0x09, POINT_SETTING, TYPE_U8, MARKERS_NONE, 100, "%"},
    {"day_min", 0x0A, POINT_SETTING, TYPE_U8, MARKERS_NONE, 0, ""},
    {"dusk_max", 0x0B, POINT_SETTING, TYPE_U8, MARKERS_NONE, 0, ""},
    {"dusk_min", 0x0C, POINT_SETTING, TYPE_U8, MARKERS_NONE, 0, ""},
    {"night_max", 0x0D, POINT_SETTING, TYPE_U8, MARKERS_NONE, 0, ""},
    {"backlight_offset", 0x0E, POINT_SETTING, TYPE_U8, MARKERS_NONE, 50, ""},
};

static const struct field flag_fields[] = {
    {"value", DIRECTORY_SUB_ACTUAL, POINT_SETTING, TYPE_U16, MARKERS_NONE, 0, NULL},
};

static const struct record {
    const struct field *fields;
    size_t count;
} records[] = {
    [RECORD_VARIABLE] = {variable_fields, COUNT_OF(variable_fields)},
    [RECORD_DIMMER] = {dimmer_fields, COUNT_OF(dimmer_fields)},
    [RECORD_FLAGS] = {flag_fields, COUNT_OF(flag_fields)},
};

/* Derived from the tables above before main() runs, and constant from then on. */
static struct {
    const struct directory_type
        *types[(DIRECTORY_LAST_INDEX + 1 - DIRECTORY_FIRST_INDEX) / TYPE_ALIGNMENT];
    point_id first_points[COUNT_OF(directory_types)];
    uint8_t field_numbers[COUNT_OF(records)][LAST_SUB + 1]; /* from 1; 0 for no field */
} lookup;

__attribute__((constructor)) static void build_lookup(void)
{
    point_id next_point = 0;
    for (size_t i = 0; i < directory_type_count; i++) {
        const struct directory_type *type = &directory_types[i];
        const size_t offset = (size_t)type->header - DIRECTORY_FIRST_INDEX;
        lookup.types[offset / TYPE_ALIGNMENT] = type;
        lookup.types[(offset + type->instances) / TYPE_ALIGNMENT] = type;
        lookup.first_points[i] = next_point;
        next_point += (point_id)(type->instances * records[type->record].count);
    }
    for (size_t record = 0; record < COUNT_OF(records); record++) {
        for (size_t i = 0; i < records[record].count; i++) {
            lookup.field_numbers[record][records[record].fields[i].sub] = (uint8_t)(i + 1);
        }
    }
}

const struct directory_type *directory_type_at(uint16_t index)
{
    if (index < DIRECTORY_FIRST_INDEX || index > DIRECTORY_LAST_INDEX) {
        return NULL;
    }
    const struct directory_type *type =
        lookup.types[(index - DIRECTORY_FIRST_INDEX) / TYPE_ALIGNMENT];
    return type != NULL && index <= type->header + type->instances ? type : NULL;
}

point_id directory_point(uint16_t index, uint8_t sub)
{
    const struct directory_type *type = directory_type_at(index);
    if (type == NULL || index == type->header || sub > LAST_SUB ||
        lookup.field_numbers[type->record][sub] == 0) {
        return POINT_NONE;
    }
    const size_t before = (size_t)(index - type->header - 1) * records[type->record].count;
    return lookup.first_points[type - directory_types] + (point_id)before +
           lookup.field_numbers[type->record][sub] - 1;
}

static struct point define_point(const struct directory_type *type, unsigned instance,
                                 const struct field *field)
{
    struct point point = point_define(OWNER_DIRECTORY, field->kind, field->type);
    point.index = (uint16_t)(type->header + instance);
    point.sub = field->sub;
    point.markers = (uint8_t)field->markers;
    point.accepts_writes = true;
    point.unit = field->unit != NULL ? field->unit : type->unit;
    point.resolution.exponent = field->unit != NULL ? 0 : type->exponent;
    if (field->markers == MARKERS_I16) {
        point.minimum = MARKER_I16_UNDER_RANGE + 1;
        point.maximum = MARKER_I16_OVER_RANGE - 1;
    } else if (field->maximum != 0) {
        point.maximum = field->maximum;
    }
    return point;
}

static void declare_record(struct catalog *catalog, const struct directory_type *type,
                           unsigned instance)
{
    const bool is_local_dimmer = type->record == RECORD_DIMMER && instance == LOCAL_DIMMER_INSTANCE;
    const struct record *record = &records[type->record];
    for (size_t i = 0; i < record->count; i++) {
        const struct point point = define_point(type, instance, &record->fields[i]);
        char name[POINT_NAME_SIZE];
        text_format(name, sizeof name, "%s/%u/%s", type->name, is_local_dimmer ? 0 : instance,
                    record->fields[i].name);
        const point_id id = catalog_add(catalog, name, point);
        assert(id == directory_point(point.index, point.sub));
        (void)id;
    }
}

void directory_declare(struct catalog *catalog)
{
    for (size_t i = 0; i < directory_type_count; i++) {
        for (unsigned instance = 1; instance <= directory_types[i].instances; instance++) {
            declare_record(catalog, &directory_types[i], instance);
        }
    }
}
