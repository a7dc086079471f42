/* Writes Sparkplug payloads. Protocol Buffers merge when they are joined, so each function appends
 * its part to a growing buffer, in any order. */
#pragma once

#include "adapters/mqtt/message.h"
#include "adapters/mqtt/point_feed.h"
#include "adapters/mqtt/sparkplug/protocol.h"
#include "gateway/base/buffer.h"
#include "gateway/config/mqtt/mqtt_config.h"

enum { SPARKPLUG_NO_SEQ = -1 };

/* Writes spBv1.0/GROUP/KIND/NODE, with /DEVICE unless that is NULL, and returns `out`. */
char *sparkplug_topic(char out[MESSAGE_TOPIC_SIZE], const struct sparkplug_config *config,
                      const char *kind, const char *device);

enum sparkplug_type sparkplug_type_of(const struct sample *sample);

void sparkplug_put_header(struct buffer *out, walltime_t now, int seq);
void sparkplug_put_bd_seq(struct buffer *out, walltime_t now, uint8_t bd_seq);
void sparkplug_put_rebirth_control(struct buffer *out, walltime_t now);

/* In a birth a metric has its name and unit; in data, only its alias. */
void sparkplug_put_metric(struct buffer *out, walltime_t stamp, const struct feed_item *item,
                          bool is_birth);
