#include "gateway/image/image_json.h"

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

static void put_text_if_any(struct buffer *out, const char *key, const char *text)
{
    if (text != NULL && text[0] != '\0') {
        json_put_text(out, key, text);
    }
}

void json_put_sample_value(struct buffer *out, const struct sample *sample, const char *text)
{
    struct decimal value;
    if (sample->has_value && sample->type == TYPE_STRING) {
        json_put_text(out, "value", text);
    } else if (sample->has_value && sample->type == TYPE_BOOL) {
        json_put_bool(out, "value", sample->number.integer != 0);
    } else if (sample_to_decimal(sample, &value)) {
        json_put_decimal(out, "value", value);
    } else {
        json_put_null(out, "value");
    }
}

void json_put_sample(struct buffer *out, const struct sample *sample, const char *text)
{
    json_put_sample_value(out, sample, text);
    json_put_text(out, "unit", sample->unit);
    json_put_text(out, "quality", quality_name(sample->quality));
    if (sample->quality == QUALITY_NONE) {
        json_put_null(out, "ts");
    } else {
        json_put_time(out, "ts", sample->stamp);
    }
    if (sample->origin.node == 0) {
        json_put_null(out, "source");
    } else {
        json_put_integer(out, "source", sample->origin.node);
    }
}

void json_put_event(struct buffer *out, const struct event *event)
{
    json_put_text(out, "type", event->type);
    json_put_text(out, "level", log_level_names[event->level]);
    json_put_time(out, "ts", event->stamp);
    json_put_text(out, "message", event->message);
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (event->ports == PORT_BIT(port)) {
            json_put_text(out, "port", port_name(port));
        }
    }
    if (event->node != 0) {
        json_put_integer(out, "node", event->node);
    }
    put_text_if_any(out, "device", event->device);
    put_text_if_any(out, "point", event->point);
    put_text_if_any(out, "step", event->step);
    if (event->has_emergency) {
        const uint8_t *bytes = event->emergency;
        char data[11];
        text_format(data, sizeof data, "%02X%02X%02X%02X%02X", bytes[3], bytes[4], bytes[5],
                    bytes[6], bytes[7]);
        json_put_integer(out, "code", bytes_get_u16(bytes));
        json_put_integer(out, "register", bytes[2]);
        json_put_text(out, "data", data);
    }
}

void json_put_node(struct buffer *out, enum port_id port, uint8_t id,
                   const struct node_record *record)
{
    static const char *const identity_keys[] = {"vendor", "product", "revision", "serial"};
    json_put_text(out, "port", port_name(port));
    json_put_integer(out, "node", id);
    json_put_text(out, "state", node_state_name(record->state));
    json_put_time(out, "ts", record->stamp);
    put_text_if_any(out, "device", record->device);
    put_text_if_any(out, "name", record->name);
    for (unsigned i = 0; i < COUNT_OF(identity_keys); i++) {
        if ((record->identity_known & 1U << i) != 0) {
            json_put_integer(out, identity_keys[i], record->identity[i]);
        }
    }
}
