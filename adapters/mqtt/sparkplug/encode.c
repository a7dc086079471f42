#include "adapters/mqtt/sparkplug/encode.h"

#include <sparkplug.pb-c.h>
#include <string.h>

#include "gateway/base/text.h"

enum { LARGEST_PART = 2048 };

char *sparkplug_topic(char out[MESSAGE_TOPIC_SIZE], const struct sparkplug_config *config,
                      const char *kind, const char *device)
{
    text_format(out, MESSAGE_TOPIC_SIZE, SPARKPLUG_NAMESPACE "/%s/%s/%s%s%s", config->group, kind,
                config->node, device != NULL ? "/" : "", device != NULL ? device : "");
    return out;
}

enum sparkplug_type sparkplug_type_of(const struct sample *sample)
{
    switch (sample->type) {
    case TYPE_BOOL:
        return SPARKPLUG_BOOLEAN;
    case TYPE_STRING:
        return SPARKPLUG_STRING;
    case TYPE_F32:
        return SPARKPLUG_FLOAT;
    case TYPE_F64:
        return SPARKPLUG_DOUBLE;
    default:
        if (decimal_compare(sample->resolution, DECIMAL_ONE) != 0) {
            return SPARKPLUG_DOUBLE;
        }
        return data_type_maximum(sample->type) <= INT32_MAX ? SPARKPLUG_INT32 : SPARKPLUG_INT64;
    }
}

static uint64_t milliseconds_of(walltime_t time)
{
    return (uint64_t)(time / MILLISECONDS(1));
}

static void append(struct buffer *out, const Sparkplug__Payload *part)
{
    uint8_t bytes[LARGEST_PART];
    buffer_append(out, (const char *)bytes, sparkplug__payload__pack(part, bytes));
}

static void append_metric(struct buffer *out, Sparkplug__Metric *metric, enum sparkplug_type type,
                          walltime_t stamp)
{
    metric->has_datatype = metric->has_timestamp = true;
    metric->datatype = type;
    metric->timestamp = milliseconds_of(stamp);
    Sparkplug__Payload part = SPARKPLUG__PAYLOAD__INIT;
    part.n_metrics = 1;
    part.metrics = &metric;
    append(out, &part);
}

void sparkplug_put_header(struct buffer *out, walltime_t now, int seq)
{
    Sparkplug__Payload part = SPARKPLUG__PAYLOAD__INIT;
    part.has_timestamp = true;
    part.timestamp = milliseconds_of(now);
    part.has_seq = seq != SPARKPLUG_NO_SEQ;
    part.seq = (uint64_t)seq;
    append(out, &part);
}

void sparkplug_put_bd_seq(struct buffer *out, walltime_t now, uint8_t bd_seq)
{
    Sparkplug__Metric metric = SPARKPLUG__METRIC__INIT;
    metric.name = (char[]){"bdSeq"};
    metric.value_case = SPARKPLUG__METRIC__VALUE_LONG_VALUE;
    metric.long_value = bd_seq;
    append_metric(out, &metric, SPARKPLUG_INT64, now);
}

void sparkplug_put_rebirth_control(struct buffer *out, walltime_t now)
{
    Sparkplug__Metric metric = SPARKPLUG__METRIC__INIT;
    metric.name = (char[]){SPARKPLUG_REBIRTH_METRIC};
    metric.value_case = SPARKPLUG__METRIC__VALUE_BOOLEAN_VALUE;
    metric.boolean_value = false;
    append_metric(out, &metric, SPARKPLUG_BOOLEAN, now);
}

/* A decoder may refuse a whole payload for one string that is not UTF-8. */
static char *copy_as_utf8(char *out, size_t size, const char *text)
{
    text_format(out, size, "%s", text);
    const size_t length = strlen(out);
    for (size_t at = 0; at < length;) {
        const size_t character = text_character_length(out + at, length - at);
        if (character == 0) {
            out[at] = '?';
        }
        at += character > 0 ? character : 1;
    }
    return out;
}

static void set_value(Sparkplug__Metric *metric, const struct sample *sample, char *text)
{
    switch (sample->has_value ? sparkplug_type_of(sample) : SPARKPLUG_UNKNOWN) {
    case SPARKPLUG_BOOLEAN:
        metric->value_case = SPARKPLUG__METRIC__VALUE_BOOLEAN_VALUE;
        metric->boolean_value = sample->number.integer != 0;
        break;
    case SPARKPLUG_STRING:
        metric->value_case = SPARKPLUG__METRIC__VALUE_STRING_VALUE;
        metric->string_value = text;
        break;
    case SPARKPLUG_FLOAT:
        metric->value_case = SPARKPLUG__METRIC__VALUE_FLOAT_VALUE;
        metric->float_value = (float)sample->number.real;
        break;
    case SPARKPLUG_DOUBLE:
        metric->value_case = SPARKPLUG__METRIC__VALUE_DOUBLE_VALUE;
        metric->double_value = sample_to_double(sample);
        break;
    case SPARKPLUG_INT32:
        metric->value_case = SPARKPLUG__METRIC__VALUE_INT_VALUE;
        metric->int_value = (uint32_t)sample->number.integer;
        break;
    case SPARKPLUG_INT64:
        metric->value_case = SPARKPLUG__METRIC__VALUE_LONG_VALUE;
        metric->long_value = (uint64_t)sample->number.integer;
        break;
    default:
        metric->has_is_null = metric->is_null = true;
    }
}

static uint32_t quality_of(const struct sample *sample)
{
    if (sample->quality == QUALITY_GOOD) {
        return SPARKPLUG_GOOD;
    }
    return sample->quality == QUALITY_STALE ? SPARKPLUG_STALE : SPARKPLUG_BAD;
}

void sparkplug_put_metric(struct buffer *out, walltime_t stamp, const struct feed_item *item,
                          bool is_birth)
{
    const struct sample *sample = &item->sample;
    char name[POINT_NAME_SIZE];
    char text[POINT_TEXT_SIZE];
    char unit_text[POINT_UNIT_SIZE];

    Sparkplug__PropertyValue quality = SPARKPLUG__PROPERTY_VALUE__INIT;
    quality.has_type = true;
    quality.type = SPARKPLUG_INT32;
    quality.value_case = SPARKPLUG__PROPERTY_VALUE__VALUE_INT_VALUE;
    quality.int_value = quality_of(sample);

    Sparkplug__PropertyValue unit = SPARKPLUG__PROPERTY_VALUE__INIT;
    unit.has_type = true;
    unit.type = SPARKPLUG_STRING;
    unit.value_case = SPARKPLUG__PROPERTY_VALUE__VALUE_STRING_VALUE;
    unit.string_value = is_birth ? copy_as_utf8(unit_text, sizeof unit_text, sample->unit) : NULL;

    Sparkplug__PropertySet properties = SPARKPLUG__PROPERTY_SET__INIT;
    properties.keys = (char *[]){(char[]){"Quality"}, (char[]){"engUnit"}};
    properties.values = (Sparkplug__PropertyValue *[]){&quality, &unit};
    properties.n_keys = properties.n_values = is_birth && sample->unit[0] != '\0' ? 2 : 1;

    Sparkplug__Metric metric = SPARKPLUG__METRIC__INIT;
    metric.name = is_birth ? copy_as_utf8(name, sizeof name, item->point->name) : NULL;
    metric.has_alias = true;
    metric.alias = sparkplug_alias_of(sample->point);
    metric.properties = &properties;
    set_value(&metric, sample,
              sample->type == TYPE_STRING ? copy_as_utf8(text, sizeof text, item->text) : NULL);
    append_metric(out, &metric, sparkplug_type_of(sample), stamp);
}
