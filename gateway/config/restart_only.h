/* What a reload cannot change. */
#pragma once

#include "gateway/config/reader.h"

/* Returns `next` with every restart-only setting as it is in `running`, and warns of each that
 * differs. The result shares parts of both. */
const struct setting *keep_restart_only(struct reader *reader, const struct setting *running,
                                        const struct setting *next);
