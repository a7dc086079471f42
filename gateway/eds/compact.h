/* The entries that a file only implies: CompactSubObj and CompactPDO. The reader's own. */
#pragma once

#include "gateway/eds/builder.h"

/* Adds sub-index 0 and `count` members like the array's own section, but for those that
 * builder_find() already has. */
void compact_add_array(struct builder *builder, const struct ini_section *section, uint16_t index,
                       uint8_t count);

/* Adds the PDOs that [DeviceInfo] counts and no section describes. The entries are sorted. */
void compact_add_pdos(struct builder *builder, const struct ini_section *device_info);
