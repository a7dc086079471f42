/* Describes the own node in an electronic data sheet (CiA 306). */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/canopen/server/dictionary.h"
#include "gateway/node/node_settings.h"

/* It asks the dictionary for every entry, and gives the present values as the defaults. */
void eds_write(struct buffer *out, const struct dictionary *dictionary,
               const struct node_settings *settings, monotime_t now);
