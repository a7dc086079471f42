/* Between a sample and the registers or the bit of a map entry. A number is never clamped or
 * wrapped: what cannot be shown as it is reads as a marker at the end of the register's range. */
#pragma once

#include "gateway/config/modbus/modbus_config.h"
#include "gateway/image/request.h"
#include "gateway/image/sample.h"

/* The sample's quality, or over or under range when its value does not fit `type`. */
enum quality entry_quality(const struct sample *sample, enum data_type type);

/* Fills map_entry_width() words; a bit is 0 or 1. With `holds`, a stale value is shown. */
void entry_encode(const struct map_entry *entry, const struct sample *sample, bool holds,
                  monotime_t now, uint16_t words[2]);

/* The write that the entry's words ask for. False for an infinite f32. */
bool entry_decode(const struct map_entry *entry, const uint16_t words[2], struct write_item *out);
