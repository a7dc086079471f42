#include "gateway/convert/feed.h"

/* Just short of a full turn rounds to the scale's end, which a dial for 0 to 3599 does not have. */
static bool apply_to_turn(const struct scale *scale, struct decimal value, int64_t *out)
{
    if (!scale_apply(scale, scale_wrap(scale, value), DECIMAL_ONE, out)) {
        return false;
    }
    const bool is_at_end = scale_direction(scale) != 0 &&
                           decimal_compare((struct decimal){*out, 0}, scale_last(scale).out) == 0;
    return !is_at_end || decimal_to_steps(scale_first(scale).out, DECIMAL_ONE, out);
}

static bool convert_value(const struct feed_settings *settings, const struct sample *sample,
                          int64_t *out)
{
    const struct scale *scale = &settings->scale;
    if (scale->count == 0 && data_type_is_integer(sample->type)) {
        *out = sample->number.integer;
        return true;
    }
    struct decimal value;
    if (!sample_to_decimal(sample, &value)) {
        return false;
    }
    if (scale->count == 0) {
        return decimal_to_steps(value, DECIMAL_ONE, out);
    }
    return settings->wraps ? apply_to_turn(scale, value, out)
                           : scale_apply(scale, value, DECIMAL_ONE, out);
}

bool feed_convert(const struct feed_settings *settings, const struct sample *sample, int64_t *out)
{
    return sample->quality == QUALITY_GOOD && convert_value(settings, sample, out) &&
           *out >= data_type_minimum(settings->type) && *out <= data_type_maximum(settings->type);
}

void feed_configure(struct feed *feed, const struct feed_settings *settings)
{
    feed->settings = *settings;
    feed_resend(feed);
}

bool feed_notice(struct feed *feed, const struct sample *sample)
{
    if (sample->point != feed->settings.from) {
        return false;
    }
    pacer_wake(&feed->pacer);
    return true;
}

void feed_resend(struct feed *feed)
{
    pacer_restart(&feed->pacer);
}

bool feed_due(struct feed *feed, struct image *image, monotime_t now, int64_t *value)
{
    if (now < feed->pacer.due_at) {
        return false;
    }
    const struct sample sample = image_read(image, feed->settings.from, now);
    if (!feed_convert(&feed->settings, &sample, value)) {
        pacer_rest(&feed->pacer);
        return false;
    }
    const bool has_changed = *value != feed->value;
    feed->value = *value;
    return pacer_allows(&feed->pacer, has_changed, now);
}

void feed_sent(struct feed *feed, bool accepted, monotime_t now)
{
    pacer_sent(&feed->pacer, accepted, feed->settings.period, now);
}
