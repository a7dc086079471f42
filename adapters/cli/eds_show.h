/* What `xdigate eds show` prints. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/eds/eds.h"

/* {"entries":[...]} on one line. */
void eds_show_json(struct buffer *out, const struct eds *eds);

/* The device, its entries and its PDOs. A PDO that is unusable goes to `diagnostics`. */
void eds_show_table(struct buffer *out, const struct eds *eds, struct diagnostics *diagnostics);
