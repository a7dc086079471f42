/* An XDi's lists of headlines, labels and units, 0x4100 to 0x414F. A part of the dictionary. */
#pragma once

#include "adapters/sim/display.h"
#include "gateway/canopen/server/dictionary.h"

enum {
    XDI_TEXT_KINDS = 3,
    XDI_LISTS_PER_KIND = 2, /* as many as its virtual indicator uses */
    XDI_CUSTOM_LINES = 32,
    XDI_TEXT_BYTES = 44,
};

struct xdi_text_list {
    uint8_t selected; /* a sub-index, or 0 for none */
    uint8_t custom_count;
    char custom[XDI_CUSTOM_LINES][XDI_TEXT_BYTES];
};

struct xdi_texts {
    struct xdi_text_list lists[XDI_TEXT_KINDS][XDI_LISTS_PER_KIND];
};

struct dictionary_part xdi_texts_part(struct xdi_texts *texts);

/* Shows the lines that are selected. */
void xdi_texts_show(const struct xdi_texts *texts, const struct display *display);
