#include "gateway/runtime/write_value.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "gateway/base/text.h"
#include "gateway/image/markers.h"

static bool convert_text(const struct point *point, const struct write_item *item,
                         struct point_write *out, struct outcome *outcome)
{
    if (item->form != WRITE_TEXT || !text_is_utf8(item->text, strlen(item->text))) {
        return outcome_fail(outcome, REQUEST_BAD_VALUE, "%s takes a text in UTF-8", point->name);
    }
    if (strlen(item->text) >= POINT_TEXT_SIZE) {
        return outcome_fail(outcome, REQUEST_OUT_OF_RANGE, "%s takes at most %d bytes", point->name,
                            POINT_TEXT_SIZE - 1);
    }
    out->text = item->text;
    return true;
}

static bool convert_real(const struct point *point, const struct write_item *item,
                         struct point_write *out, struct outcome *outcome)
{
    const double real = decimal_to_double(item->number);
    if (fabs(real) > (point->type == TYPE_F32 ? (double)FLT_MAX : DBL_MAX)) {
        return outcome_fail(outcome, REQUEST_OUT_OF_RANGE, "the value does not fit the %s of %s",
                            data_type_names[point->type], point->name);
    }
    out->number.real = point->type == TYPE_F32 ? (double)(float)real : real;
    return true;
}

static bool is_invalid_marker(const struct point *point, int64_t steps)
{
    return point->markers == MARKERS_I16 && steps == MARKER_I16_INVALID;
}

static bool is_in_range(const struct point *point, int64_t steps)
{
    return steps >= point->minimum && steps <= point->maximum;
}

static bool refuse_range(const struct point *point, struct decimal resolution,
                         struct outcome *outcome)
{
    char minimum[DECIMAL_TEXT_SIZE];
    char maximum[DECIMAL_TEXT_SIZE];
    decimal_format(decimal_from_steps(point->minimum, resolution), minimum);
    decimal_format(decimal_from_steps(point->maximum, resolution), maximum);
    return outcome_fail(outcome, REQUEST_OUT_OF_RANGE, "%s takes %s to %s%s%s", point->name,
                        minimum, maximum, point->unit[0] != '\0' ? " " : "", point->unit);
}

static bool convert_integer(const struct point *point, struct decimal resolution,
                            const struct write_item *item, struct point_write *out,
                            struct outcome *outcome)
{
    int64_t *steps = &out->number.integer;
    bool fits = false;
    if (item->form == WRITE_ENGINEERING) {
        out->rounded_to = resolution;
        fits = decimal_to_steps(item->number, resolution, steps) && is_in_range(point, *steps);
    } else {
        *steps = item->number.digits;
        fits = is_in_range(point, *steps) || is_invalid_marker(point, *steps);
    }
    return fits || refuse_range(point, resolution, outcome);
}

static bool takes_bit(const struct point *point)
{
    return point->kind == POINT_ACTION || (point->minimum == 0 && point->maximum == 1);
}

bool write_value_convert(const struct point *point, struct decimal resolution,
                         const struct write_item *item, struct point_write *out,
                         struct outcome *outcome)
{
    *out = (struct point_write){.point = item->point};
    if (point->type == TYPE_STRING) {
        return convert_text(point, item, out, outcome);
    }
    if (item->form == WRITE_INVALID) {
        return (point->markers == MARKERS_I16 &&
                markers_number(point, QUALITY_INVALID, &out->number)) ||
               outcome_fail(outcome, REQUEST_BAD_VALUE,
                            "%s has no marker for \"invalid\"; it takes a number", point->name);
    }
    if (item->form == WRITE_TEXT || (item->form == WRITE_BIT && !takes_bit(point))) {
        return outcome_fail(outcome, REQUEST_BAD_VALUE, "%s takes a number", point->name);
    }
    return data_type_is_real(point->type) ? convert_real(point, item, out, outcome)
                                          : convert_integer(point, resolution, item, out, outcome);
}

bool write_value_still_fits(const struct point *point, struct decimal resolution,
                            const struct point_write *write, struct outcome *outcome)
{
    if (!data_type_is_integer(point->type) || is_invalid_marker(point, write->number.integer)) {
        return true;
    }
    if (write->rounded_to.digits != 0 && decimal_compare(write->rounded_to, resolution) != 0) {
        return outcome_fail(outcome, REQUEST_BAD_VALUE, "the resolution of %s has changed",
                            point->name);
    }
    return is_in_range(point, write->number.integer) || refuse_range(point, resolution, outcome);
}
