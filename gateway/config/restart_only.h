/* What a reload cannot change. */
#pragma once

#include "gateway/config/yaml/reader.h"

/* Returns `next` with every restart-only setting as it is in `running`, and warns of each that
 * differs. An `mqtt` or `modbus` section that `next` lacks is kept without its permissions. The
 * result shares parts of `next` only. */
const struct setting *keep_restart_only(struct reader *reader, const struct setting *running,
                                        const struct setting *next);
