/* One line of a log as `candump -L` writes it: (1772360102.123456) can0 205#058130029A010000 */
#pragma once

#include "gateway/base/can_message.h"
#include "gateway/base/monotime.h"

enum candump_kind {
    CANDUMP_NOTHING, /* an empty line or a comment */
    CANDUMP_FRAME,
    CANDUMP_ERROR_FRAME,
    CANDUMP_FD_FRAME,
    CANDUMP_MALFORMED,
};

struct candump_entry {
    enum candump_kind kind;
    walltime_t time;       /* negative when the line has none */
    const char *interface; /* NULL when the line has none */
    const char *frame_text;
    struct can_message frame; /* of CANDUMP_FRAME */
};

/* Cuts the line into words, to which the entry points. The time and the interface may be left
 * out. */
struct candump_entry candump_parse(char *line);
