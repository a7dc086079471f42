/* Files that the build puts into the program; see xdigate_embed() in deploy/cmake. */
#pragma once

#include <stddef.h>

/* A table of these ends with a NULL name. */
struct embedded_file {
    const char *name; /* without its folder */
    const char *data; /* followed by a NUL */
    size_t size;
};
