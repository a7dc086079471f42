/* What the configuration says about one XDi, beyond what it says about any device. */
#pragma once

#include "gateway/base/port.h"
#include "gateway/image/point.h"

#define XDI_VENDOR UINT32_C(0x100000B2)

enum { XDI_ANY = -1 };

/* By the bytes 0 and 1 of the product code, and NULL-ended. The first size is 1. */
extern const char *const xdi_size_names[];
extern const char *const xdi_class_names[];

/* The indicator to select when the unit asks for its set-up, and what the unit must be. */
struct xdi_selection {
    uint8_t product_profile;
    uint16_t indicator;
    uint8_t indicator_setup;
    bool rotate;
    bool replace; /* by a service unit, when it is missing */

    /* Each may be XDI_ANY. */
    int64_t size;
    int64_t performance_class;
    int64_t library_owner;
    int64_t library_number;
    int64_t library_version;
    bool allows_draft_library;
};

enum {
    XDI_FIXED_LINES = 32,
    XDI_LINES = 64,     /* the custom lines follow the fixed ones */
    XDI_TEXT_SIZE = 44, /* with the NUL */
};

/* A headline, label or unit: a list of texts, of which one is shown. */
struct xdi_text_list {
    uint16_t index;
    uint8_t max_characters;
    point_id line_point; /* 0 for none, or 1 to XDI_LINES */
    point_id text_point;
    /* What the configuration wants to be shown: at most one of the two. */
    int line;         /* or XDI_ANY */
    const char *text; /* or NULL */
};

/* Why a unit cannot show this text, or NULL. */
const char *xdi_text_flaw(const char *text, unsigned max_characters);

struct xdi_unit {
    const char *device;
    enum port_id port;
    uint8_t node;
    const struct xdi_selection *selection; /* NULL when the gateway is not to set it up */
    const struct xdi_text_list *lists;
    size_t list_count;
};
