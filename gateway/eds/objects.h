/* Turns the sections that describe objects into entries. The reader's own. */
#pragma once

#include "gateway/eds/builder.h"

/* Leaves the entries sorted. Other sections, such as those of a modular device's modules, add
 * nothing. */
void objects_read(struct builder *builder);
