#include "gateway/remote/xdi_check.h"

#include <inttypes.h>

#include "gateway/base/bytes.h"

enum { LIBRARY_INDEX = 0x4001, LIBRARY_APPROVED = 1, NO_LIBRARY = 0 };

void xdi_check_steps(struct sdo_step steps[XDI_CHECK_STEPS])
{
    steps[XDI_CHECK_VENDOR] = sdo_step_read(IDENTITY_INDEX, 1, TYPE_U32);
    steps[XDI_CHECK_PRODUCT] = sdo_step_read(IDENTITY_INDEX, 2, TYPE_U32);
    steps[XDI_CHECK_LIBRARY_OWNER] = sdo_step_read(LIBRARY_INDEX, 2, TYPE_U32);
    steps[XDI_CHECK_LIBRARY_NUMBER] = sdo_step_read(LIBRARY_INDEX, 3, TYPE_U32);
    steps[XDI_CHECK_LIBRARY_VERSION] = sdo_step_read(LIBRARY_INDEX, 5, TYPE_U32);
    steps[XDI_CHECK_LIBRARY_STATUS] = sdo_step_read(LIBRARY_INDEX, 7, TYPE_U8);
}

static int64_t found(const struct sdo_job *job, size_t step)
{
    return sdo_step_number(&job->steps[step]).integer;
}

static bool agrees(int64_t wanted, int64_t actual)
{
    return wanted == XDI_ANY || wanted == actual;
}

static bool was_read(const struct sdo_job *job, size_t step, struct buffer *out)
{
    if (job->steps_done <= step) {
        buffer_append_text(out, job->outcome.message);
    }
    return job->steps_done > step;
}

static void format_name(const char *const names[], int64_t first, const char *what, int64_t number,
                        struct buffer *out)
{
    for (int64_t i = 0; names[i] != NULL; i++) {
        if (first + i == number) {
            buffer_append_text(out, names[i]);
            return;
        }
    }
    if (number == XDI_ANY) {
        buffer_format(out, "any %s", what);
    } else {
        buffer_format(out, "%s %" PRId64, what, number);
    }
}

void xdi_format_product(int64_t size, int64_t performance_class, struct buffer *out)
{
    format_name(xdi_size_names, 1, "size", size, out);
    buffer_append_text(out, " ");
    format_name(xdi_class_names, 0, "class", performance_class, out);
}

bool xdi_check_product(const struct xdi_selection *selection, const struct sdo_job *job,
                       struct buffer *out)
{
    if (job->steps_done > XDI_CHECK_VENDOR && found(job, XDI_CHECK_VENDOR) != XDI_VENDOR) {
        buffer_format(out, "it is no XDi: its vendor is 0x%08" PRIX64,
                      found(job, XDI_CHECK_VENDOR));
        return false;
    }
    if (!was_read(job, XDI_CHECK_PRODUCT, out)) {
        return false;
    }
    const uint8_t *code = job->steps[XDI_CHECK_PRODUCT].bytes;
    buffer_append_text(out, "the product is ");
    xdi_format_product(code[0], code[1], out);
    if (agrees(selection->size, code[0]) && agrees(selection->performance_class, code[1])) {
        return true;
    }
    buffer_append_text(out, ", but the configuration asks for ");
    xdi_format_product(selection->size, selection->performance_class, out);
    return false;
}

bool xdi_check_library(const struct xdi_selection *selection, const struct sdo_job *job,
                       struct buffer *out)
{
    static const char *const names[] = {"owner", "number", "version"};
    const int64_t wanted[] = {selection->library_owner, selection->library_number,
                              selection->library_version};
    if (!was_read(job, XDI_CHECK_LIBRARY_STATUS, out)) {
        return false;
    }
    if (found(job, XDI_CHECK_LIBRARY_NUMBER) == NO_LIBRARY) {
        buffer_append_text(out, "it has no library");
        return false;
    }
    buffer_format(out, "the library is owner %" PRId64 ", number %" PRId64 ", version %" PRId64,
                  found(job, XDI_CHECK_LIBRARY_OWNER), found(job, XDI_CHECK_LIBRARY_NUMBER),
                  found(job, XDI_CHECK_LIBRARY_VERSION));
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        if (!agrees(wanted[i], found(job, XDI_CHECK_LIBRARY_OWNER + i))) {
            buffer_format(out, ", but the configuration asks for %s %" PRId64, names[i], wanted[i]);
            return false;
        }
    }
    if (found(job, XDI_CHECK_LIBRARY_STATUS) != LIBRARY_APPROVED &&
        !selection->allows_draft_library) {
        buffer_append_text(out, ", but it is a draft and library.allow_draft is not set");
        return false;
    }
    return true;
}
