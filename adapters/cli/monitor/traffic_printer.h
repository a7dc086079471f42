/* Turns frames into lines of text or JSON that say what they mean. */
#pragma once

#include "adapters/cli/monitor/candump_log.h"
#include "adapters/cli/monitor/describe_frame.h"

struct traffic_printer {
    struct frame_describer describer;
    bool as_json;
};

/* Appends the entry's line, with its line feed. The entry is one of the three kinds of frame. */
void traffic_format(struct traffic_printer *printer, const struct candump_entry *entry,
                    struct buffer *out);
