/* Samples, events and nodes as JSON, the same on MQTT and HTTP. Each function writes members into
 * an object that the caller has opened. */
#pragma once

#include "gateway/base/json_writer.h"
#include "gateway/image/events.h"
#include "gateway/image/nodes.h"
#include "gateway/image/sample.h"

/* "value" alone: a number, true or false, `text` for a string point, or null. */
void json_put_sample_value(struct buffer *out, const struct sample *sample, const char *text);

/* "value", "unit", "quality", "ts", "source". */
void json_put_sample(struct buffer *out, const struct sample *sample, const char *text);

/* "type", "level", "ts", "message", and those that apply of "port", "node", "device", "point",
 * "step", "code", "register" and "data". */
void json_put_event(struct buffer *out, const struct event *event);

/* "port", "node", "state", "ts", and those that are known of "device", "name", "vendor",
 * "product", "revision" and "serial". */
void json_put_node(struct buffer *out, enum port_id port, uint8_t id,
                   const struct node_record *record);
