#include "gateway/config/convert/input_points.h"

#include <math.h>
#include <string.h>

#include "gateway/base/text.h"
#include "gateway/xdinet/directory.h"

#define CALIBRATION_LEVEL "calibration"

enum {
    LONGEST_NAME = POINT_NAME_SIZE - sizeof(CALIBRATION_LEVEL "//set_minimum"),
    REAL_COUNTS = 10000, /* a real reading counts as this many steps over its scale */
    FINEST_EXPONENT = -12,
};

/* A power of ten, at most 1, that loses neither a count of the sensor nor a digit of the scale, as
 * far as 32 bits allow. */
static struct decimal default_resolution(const struct sensor_definition *definition)
{
    const struct scale *scale = &definition->scale;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    int exponent = 0;
    for (size_t i = 0; i < scale->count; i++) {
        const struct decimal out = scale->pairs[i].out;
        lowest = fmin(lowest, decimal_to_double(out));
        highest = fmax(highest, decimal_to_double(out));
        exponent = out.exponent < exponent ? out.exponent : exponent;
    }
    const double counts =
        data_type_is_real(definition->field.type)
            ? REAL_COUNTS
            : decimal_to_double(scale_last(scale).in) - decimal_to_double(scale_first(scale).in);
    const double per_count = (highest - lowest) / counts * (1 + 1e-9);
    while (per_count > 0 && pow(10, exponent) > per_count) {
        exponent--;
    }
    while (exponent < FINEST_EXPONENT || fmax(highest, -lowest) > pow(10, exponent) * INT32_MAX) {
        exponent++;
    }
    return (struct decimal){1, exponent};
}

static struct point define_own_point(const struct loader *loader, const char *name,
                                     const struct sensor_definition *definition)
{
    const struct setting *entry =
        setting_find(setting_find(loader->config->document, "points"), name);
    enum data_type type = definition->field.type;
    if (definition->scale.count > 0 ||
        (data_type_is_real(type) && setting_find(entry, "resolution") != NULL)) {
        type = TYPE_I32;
    } else if (definition->zero.is_set || definition->is_reversed) {
        type = definition->field.bits < 32 ? TYPE_I32 : TYPE_I64;
    }
    struct point point = point_define(OWNER_CONVERTER, POINT_LIVE, type);
    if (definition->scale.count > 0) {
        point.resolution = default_resolution(definition);
    }
    return point;
}

/* A slip in a directory point's name must not quietly make a new point. */
static bool looks_like_directory(const struct catalog *catalog, const char *level, const char *rest)
{
    for (size_t i = 0; i < directory_type_count; i++) {
        char meant[POINT_NAME_SIZE];
        text_format(meant, sizeof meant, "%s%s", directory_types[i].name, rest);
        const bool is_near = text_distance(level, directory_types[i].name) <= 1;
        if ((rest[0] != '\0' && strcmp(level, directory_types[i].name) == 0 &&
             strspn(rest + 1, "0123456789") > 0) ||
            (is_near && catalog_find(catalog, meant) != POINT_NONE)) {
            return true;
        }
    }
    return false;
}

static bool check_own_name(struct loader *loader, const struct setting *to)
{
    const char *name = to->text;
    const char *rest = name + strcspn(name, "/");
    char level[POINT_NAME_SIZE];
    text_format(level, sizeof level, "%.*s", (int)(rest - name), name);
    if (!point_name_is_valid(name) || strlen(name) > LONGEST_NAME) {
        reader_error(&loader->reader, to,
                     "'%s' cannot be a point's name; use up to %d letters, digits, _, - and ., "
                     "with / between levels, as in tank/level",
                     name, LONGEST_NAME);
        return false;
    }
    if (looks_like_directory(loader->config->catalog, level, rest)) {
        (void)load_point(loader, to);
        return false;
    }
    if (strcmp(level, "gateway") == 0 || strcmp(level, CALIBRATION_LEVEL) == 0 ||
        setting_find(setting_find(loader->config->document, "devices"), level) != NULL) {
        reader_error(&loader->reader, to,
                     "the points under %s/ have their own source; start the name with another word",
                     level);
        return false;
    }
    return true;
}

point_id declare_input_point(struct loader *loader, const struct setting *to,
                             const struct sensor_definition *definition)
{
    struct catalog *catalog = loader->config->catalog;
    const char *name = read_text(&loader->reader, to, NULL);
    if (name == NULL) {
        return POINT_NONE;
    }
    point_id id = catalog_find(catalog, name);
    const struct point *point = catalog_get(catalog, id);
    const bool is_open =
        point != NULL && (point->owner == OWNER_DIRECTORY ||
                          (point->owner == OWNER_CONVERTER && point->kind == POINT_LIVE));
    if (point != NULL && !is_open) {
        reader_error(&loader->reader, to,
                     "two sources for %s: this input, and the %s; use a directory point, or a new "
                     "name",
                     name, point->owner == OWNER_DEVICES ? "device" : "gateway itself");
        return POINT_NONE;
    }
    if (point == NULL) {
        if (!check_own_name(loader, to)) {
            return POINT_NONE;
        }
        id = catalog_add(catalog, name, define_own_point(loader, name, definition));
    }
    claim_point(loader, id, "an input", to->where);
    return id;
}

static point_id add_below(struct catalog *catalog, const char *name, const char *verb,
                          const char *noun, struct point point)
{
    char whole[POINT_NAME_SIZE];
    text_format(whole, sizeof whole, CALIBRATION_LEVEL "/%s/%s%s", name, verb, noun);
    return catalog_add(catalog, whole, point);
}

struct calibration_points declare_calibration_points(struct catalog *catalog, const char *name,
                                                     const struct sensor *sensor)
{
    struct point action = point_define(OWNER_CONVERTER, POINT_ACTION, TYPE_BOOL);
    action.accepts_writes = true;
    action.confirms_writes = true;
    const struct point reading =
        point_define(OWNER_CONVERTER, POINT_SETTING, sensor->definition.field.type);
    const struct point state = point_define(OWNER_CONVERTER, POINT_SETTING, TYPE_U8);

    struct calibration_points points;
    bool has_any = false;
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        const bool has = sensor->has_mark[mark];
        points.actions[mark] =
            has ? add_below(catalog, name, "set_", mark_names[mark], action) : POINT_NONE;
        points.readings[mark] =
            has ? add_below(catalog, name, "", mark_names[mark], reading) : POINT_NONE;
        has_any = has_any || has;
    }
    points.actions[CALIBRATION_UNDO] =
        has_any ? add_below(catalog, name, "undo", "", action) : POINT_NONE;
    points.actions[CALIBRATION_RESET] =
        has_any ? add_below(catalog, name, "reset", "", action) : POINT_NONE;
    points.state = has_any ? add_below(catalog, name, "", "state", state) : POINT_NONE;
    return points;
}
