/* One entry of `outputs`. */
#pragma once

#include "gateway/config/loader.h"
#include "gateway/convert/converter_settings.h"

/* Claims its COB-ID. False when that is missing or wrong; all errors are reported. */
bool load_output(struct loader *loader, const struct setting *entry, struct output_settings *out);
