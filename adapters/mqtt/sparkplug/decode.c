#include "adapters/mqtt/sparkplug/decode.h"

#include <sparkplug.pb-c.h>
#include <string.h>

#include "adapters/mqtt/json_payload.h"
#include "adapters/mqtt/sparkplug/protocol.h"
#include "adapters/mqtt/topic.h"
#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"

enum { MOST_METRICS = 256 };

/* Hosts differ in whether they extend the sign of a short type to the whole field. */
static int64_t integer_of(uint64_t bits, uint32_t type, unsigned field_width)
{
    if (type >= SPARKPLUG_UINT8 && type <= SPARKPLUG_UINT64) {
        return bits <= INT64_MAX ? (int64_t)bits : INT64_MAX;
    }
    if (type == SPARKPLUG_INT8 && bits <= UINT8_MAX) {
        return bits_signed(bits, 8);
    }
    return bits_signed(bits, type == SPARKPLUG_INT16 && bits <= UINT16_MAX ? 16 : field_width);
}

static bool take_value(struct command *command, const Sparkplug__Metric *metric)
{
    struct write_item *item = &command->item;
    item->form = metric->is_null ? WRITE_INVALID : WRITE_ENGINEERING;
    if (metric->is_null) {
        return true;
    }
    switch (metric->value_case) {
    case SPARKPLUG__METRIC__VALUE_INT_VALUE:
        item->number.digits = integer_of(metric->int_value, metric->datatype, 32);
        return true;
    case SPARKPLUG__METRIC__VALUE_LONG_VALUE:
        item->number.digits = integer_of(metric->long_value, metric->datatype, 64);
        return metric->long_value <= INT64_MAX || item->number.digits < 0 ||
               outcome_fail(&command->refusal, REQUEST_OUT_OF_RANGE, "the value is too large");
    case SPARKPLUG__METRIC__VALUE_FLOAT_VALUE:
        return decimal_from_float(metric->float_value, &item->number) ||
               payload_refuse(command, "the value is not a finite number");
    case SPARKPLUG__METRIC__VALUE_DOUBLE_VALUE:
        return decimal_from_double(metric->double_value, &item->number) ||
               payload_refuse(command, "the value is not a finite number");
    case SPARKPLUG__METRIC__VALUE_BOOLEAN_VALUE:
        item->form = WRITE_BIT;
        item->number.digits = metric->boolean_value != 0;
        return true;
    case SPARKPLUG__METRIC__VALUE_STRING_VALUE:
        return command_take_text(command, metric->string_value, strlen(metric->string_value));
    default:
        return payload_refuse(command, "the metric has no number, boolean or string");
    }
}

static bool take_point(struct command *command, const struct catalog *catalog, const char *device,
                       const Sparkplug__Metric *metric, const struct sparkplug_orders *orders)
{
    const bool has_name = metric->name != NULL && metric->name[0] != '\0';
    point_id id = POINT_NONE;
    if (has_name) {
        text_format(command->name, sizeof command->name, "%s", metric->name);
        id = catalog_find(catalog, metric->name);
    } else if (metric->has_alias) {
        id = orders->find_alias(orders->context, metric->alias);
    }
    const struct point *point = catalog_get(catalog, id);
    if (point == NULL || (device != NULL && topic_after(point->name, device, "") == NULL)) {
        return outcome_fail(&command->refusal, REQUEST_UNKNOWN_POINT,
                            "the %s has no metric with this %s", device != NULL ? "device" : "node",
                            has_name ? "name" : "alias");
    }
    text_format(command->name, sizeof command->name, "%s", point->name);
    command->item.point = id;
    return true;
}

static void take_id(struct command *command, const char *uuid)
{
    struct buffer id = buffer_over(command->id, sizeof command->id);
    if (uuid != NULL) {
        json_put_text(&id, NULL, uuid);
    }
    if (id.overflowed) {
        buffer_truncate(&id, 0);
    }
}

static Sparkplug__Payload *unpack(struct command *command, const void *bytes, size_t size)
{
    if (!command_check_size(command, size)) {
        return NULL;
    }
    Sparkplug__Payload *payload = sparkplug__payload__unpack(NULL, size, bytes);
    if (payload == NULL || payload->n_metrics == 0 || payload->n_metrics > MOST_METRICS) {
        payload_refuse(command, "this is not a Sparkplug B payload with 1 to %d metrics",
                       MOST_METRICS);
        sparkplug__payload__free_unpacked(payload, NULL);
        return NULL;
    }
    return payload;
}

void sparkplug_decode_command(const struct catalog *catalog, const char *device, const void *bytes,
                              size_t size, const struct sparkplug_orders *orders)
{
    struct command blank = {.kind = REQUEST_WRITE};
    Sparkplug__Payload *payload = unpack(&blank, bytes, size);
    if (payload == NULL) {
        orders->write(orders->context, &blank);
        return;
    }
    take_id(&blank, payload->uuid);
    for (size_t i = 0; i < payload->n_metrics; i++) {
        const Sparkplug__Metric *metric = payload->metrics[i];
        if (device != NULL || metric->name == NULL ||
            strcmp(metric->name, SPARKPLUG_REBIRTH_METRIC) != 0) {
            struct command command = blank;
            (void)(take_point(&command, catalog, device, metric, orders) &&
                   take_value(&command, metric));
            orders->write(orders->context, &command);
        } else if (metric->value_case == SPARKPLUG__METRIC__VALUE_BOOLEAN_VALUE &&
                   metric->boolean_value) {
            orders->rebirth(orders->context);
        }
    }
    sparkplug__payload__free_unpacked(payload, NULL);
}

bool sparkplug_decode_state(const void *payload, size_t size, struct host_state *out)
{
    struct command refusal = {0};
    json_t *root = payload_parse(&refusal, payload, size);
    const json_t *online = json_object_get(root, "online");
    const json_t *timestamp = json_object_get(root, "timestamp");
    const bool is_sound = json_is_boolean(online) && json_is_integer(timestamp);
    *out = (struct host_state){json_is_true(online), json_integer_value(timestamp)};
    json_decref(root);
    return is_sound;
}
