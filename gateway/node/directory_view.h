/* XDi-net's data directory, 0x3000 to 0x3FFF, as a part of a dictionary. Its numbers are read from
 * and written to the process image; only the texts are kept here. */
#pragma once

#include "gateway/canopen/server/dictionary.h"
#include "gateway/canopen/server/parameter_set.h"
#include "gateway/image/image.h"

enum { DIRECTORY_TEXT_BYTES = 20 };

struct directory_view {
    struct image *image; /* set by the owner; the rest starts zeroed */
    struct parameter_set written_texts;
    char text[DIRECTORY_TEXT_BYTES + 1];
};

struct dictionary_part directory_view_part(struct directory_view *view);
