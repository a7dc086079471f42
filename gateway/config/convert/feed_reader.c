#include "gateway/config/convert/feed_reader.h"

#define SCALE_EXAMPLE "[[-32767, -180], [32767, 180]]"

enum { SCALE_MAX_EXPONENT = 12, SCALE_MAX_DECIMALS = 18 };

struct decimal read_scale_number(struct reader *reader, const struct setting *setting)
{
    struct decimal number = read_decimal(reader, setting, (struct decimal){0, 0});
    while (number.exponent < 0 && number.digits % 10 == 0) {
        number = (struct decimal){number.digits / 10, number.exponent + 1};
    }
    if (number.exponent < -SCALE_MAX_DECIMALS ||
        decimal_compare(number, (struct decimal){1, SCALE_MAX_EXPONENT}) > 0 ||
        decimal_compare(number, (struct decimal){-1, SCALE_MAX_EXPONENT}) < 0) {
        reader_error(reader, setting,
                     "%s is too large or too fine for a scale; stay between -1e%d and 1e%d, with "
                     "at most %d decimals",
                     setting->text, SCALE_MAX_EXPONENT, SCALE_MAX_EXPONENT, SCALE_MAX_DECIMALS);
    }
    return number.digits != 0 ? number : (struct decimal){0, 0};
}

static bool read_pair(struct reader *reader, const struct setting *setting, struct scale_pair *out)
{
    const size_t errors = reader->diagnostics->error_count;
    if (setting->kind != SETTING_LIST || setting->count != 2) {
        reader_error(reader, setting, "this is not an [in, out] pair; write a scale as %s",
                     SCALE_EXAMPLE);
        return false;
    }
    out->in = read_scale_number(reader, &setting->items[0]);
    out->out = read_scale_number(reader, &setting->items[1]);
    return reader->diagnostics->error_count == errors;
}

struct scale read_scale(struct reader *reader, const struct setting *setting)
{
    const struct scale none = {0};
    if (setting == NULL) {
        return none;
    }
    if (setting->kind != SETTING_LIST || setting->count < 2 || setting->count > SCALE_MAX_PAIRS) {
        reader_error(reader, setting, "a scale needs 2 to %d [in, out] pairs; write it as %s",
                     SCALE_MAX_PAIRS, SCALE_EXAMPLE);
        return none;
    }
    struct scale_pair *pairs = arena_allocate(reader->arena, setting->count, sizeof *pairs);
    for (size_t i = 0; i < setting->count; i++) {
        const struct setting *item = &setting->items[i];
        if (!read_pair(reader, item, &pairs[i])) {
            return none;
        }
        if (i > 0 && decimal_compare(pairs[i].in, pairs[i - 1].in) <= 0) {
            reader_error(reader, item,
                         "the inputs of a scale must rise, but %s follows %s; order the pairs by "
                         "their first number, and let the outputs fall to reverse the direction",
                         item->items[0].text, setting->items[i - 1].items[0].text);
            return none;
        }
    }
    return (struct scale){pairs, setting->count};
}

bool scale_fits_type(const struct scale *scale, enum data_type type)
{
    for (size_t i = 0; i < scale->count; i++) {
        int64_t value = 0;
        if (!decimal_to_steps(scale->pairs[i].out, DECIMAL_ONE, &value) ||
            value < data_type_minimum(type) || value > data_type_maximum(type)) {
            return false;
        }
    }
    return true;
}

monotime_t read_period(struct reader *reader, const struct setting *setting)
{
    return read_duration(reader, setting, PACER_SPACING, MONOTIME_NEVER, FEED_DEFAULT_PERIOD);
}

point_id load_feed_source(struct loader *loader, const struct setting *setting)
{
    const point_id id = load_point(loader, setting);
    if (id == POINT_NONE) {
        return POINT_NONE;
    }
    struct point *point = catalog_edit(loader->config->catalog, id);
    if (point->type == TYPE_STRING || point->kind == POINT_ACTION) {
        reader_error(&loader->reader, setting,
                     "%s is %s, so it has no number to send; name a point that holds a value",
                     point->name, point->kind == POINT_ACTION ? "an action" : "a text");
        return POINT_NONE;
    }
    point->required = true;
    return id;
}

struct feed_settings read_feed_options(struct reader *reader, const struct setting *map)
{
    const struct setting *scale = setting_find(map, "scale");
    const struct setting *wrap = setting_find(map, "wrap");
    struct feed_settings feed = {.from = POINT_NONE, .scale = read_scale(reader, scale)};
    feed.wraps = read_bool(reader, wrap, false);
    if (feed.wraps && scale == NULL) {
        reader_error(reader, wrap,
                     "wrap needs a scale over one full turn; add one, such as scale: [[0, 0], "
                     "[360, 3600]]");
    }
    return feed;
}

void check_feed_type(struct reader *reader, const struct setting *map,
                     const struct feed_settings *feed)
{
    if (!scale_fits_type(&feed->scale, feed->type)) {
        reader_error(reader, setting_find(map, "scale"),
                     "the scale's outputs do not fit %s; keep them from %lld to %lld",
                     data_type_names[feed->type], (long long)data_type_minimum(feed->type),
                     (long long)data_type_maximum(feed->type));
    }
}

struct feed_settings load_feed(struct loader *loader, const struct setting *map,
                               enum data_type type)
{
    struct reader *reader = &loader->reader;
    const struct setting *from = map != NULL && map->kind == SETTING_SCALAR
                                     ? map
                                     : read_required(reader, map, "from", "azimuth/1/actual");
    struct feed_settings feed = read_feed_options(reader, map);
    feed.from = load_feed_source(loader, from);
    feed.type = type;
    feed.period = read_period(reader, setting_find(map, "period"));
    check_feed_type(reader, map, &feed);
    return feed;
}
