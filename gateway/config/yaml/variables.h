/* ${NAME} and ${NAME:-default} in a YAML file. $${NAME} stands for itself. */
#pragma once

#include "gateway/config/yaml/document.h"

/* Swaps the braces of each variable for characters that mean nothing to YAML, so that a variable
 * also works inside {...} and [...]. Lines and columns stay the same. The caller frees it. */
char *variables_disguise(const char *text);

/* Fills in the variables of a scalar from a disguised text. A value is never parsed as YAML. */
void variables_expand(struct arena *arena, struct setting *scalar, struct diagnostics *diagnostics);
