/* Reads one packed table of the `modbus` section. */
#pragma once

#include "gateway/config/loader.h"
#include "gateway/config/modbus/modbus_config.h"

/* `setting` is a list of entries, the name of a CSV file, or NULL. */
struct map_table load_map_table(struct loader *loader, const struct setting *setting,
                                enum map_space space);
