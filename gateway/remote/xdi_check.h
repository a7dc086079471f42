/* Whether a unit is the product, and has the library, that a selection was made for. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/remote/sdo_job.h"
#include "gateway/remote/xdi_unit.h"

/* The reads, in the order of the manual. */
enum {
    XDI_CHECK_VENDOR,
    XDI_CHECK_PRODUCT,
    XDI_CHECK_LIBRARY_OWNER,
    XDI_CHECK_LIBRARY_NUMBER,
    XDI_CHECK_LIBRARY_VERSION,
    XDI_CHECK_LIBRARY_STATUS,
    XDI_CHECK_STEPS,
};

enum { IDENTITY_INDEX = 0x1018 };

void xdi_check_steps(struct sdo_step steps[XDI_CHECK_STEPS]);

/* Each judges a job of those steps that has ended, and appends what was found or what is wrong. */
bool xdi_check_product(const struct xdi_selection *selection, const struct sdo_job *job,
                       struct buffer *out);
bool xdi_check_library(const struct xdi_selection *selection, const struct sdo_job *job,
                       struct buffer *out);

/* Appends such as "xdi144 multi", with "any" for XDI_ANY. */
void xdi_format_product(int64_t size, int64_t performance_class, struct buffer *out);
