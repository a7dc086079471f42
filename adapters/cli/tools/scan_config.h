/* A configuration to start from, for what a scan has found. */
#pragma once

#include "adapters/cli/tools/scan_survey.h"
#include "gateway/base/buffer.h"

/* Appends a whole file that `check` accepts. */
void scan_config_write(const struct scan_survey *survey, const struct tool_bus_options *bus,
                       struct buffer *out);
