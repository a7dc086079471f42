/* SLCAN's lines of text, for either end of a connection. No input or output happens here. */
#pragma once

#include "gateway/base/can_message.h"

enum {
    SLCAN_FRAME_TEXT_MAX = 27, /* the longest line that slcan_encode() writes */
    SLCAN_LINE_MAX = 34,       /* the longest line that is read: a frame with a 32-bit timestamp */
};

/* Writes the frame's line with its CR and no NUL, and returns its length. */
size_t slcan_encode(const struct can_message *frame, char out[SLCAN_FRAME_TEXT_MAX]);

enum slcan_line_kind {
    SLCAN_INCOMPLETE, /* the bytes are used up; the decoder keeps an unfinished line */
    SLCAN_FRAME,
    SLCAN_COMMAND, /* any other line that starts with a letter, such as O, S4 or V1013 */
    SLCAN_MALFORMED,
};

struct slcan_line {
    enum slcan_line_kind kind;
    struct can_message frame; /* of SLCAN_FRAME */
    char command;             /* the first letter of SLCAN_COMMAND */
};

/* Starts zeroed. */
struct slcan_decoder {
    char text[SLCAN_LINE_MAX];
    size_t length;
    bool overlong; /* the line is too long */
};

/* Takes bytes up to the end of the next line, and returns how many it took. CR, LF and BEL end a
 * line. Empty lines, the acknowledgements z and Z, and timestamps are passed over. */
size_t slcan_decode(struct slcan_decoder *decoder, const char *bytes, size_t size,
                    struct slcan_line *out);
