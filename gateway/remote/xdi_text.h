/* One headline, label or unit of one XDi: reads what is shown, and changes it. For
 * xdi_commissioning.c only. */
#pragma once

#include "gateway/remote/sdo_jobs.h"
#include "gateway/remote/xdi_unit.h"

enum { XDI_TEXT_STEPS = 3 };

/* Starts zeroed but for the first group. */
struct xdi_text {
    const struct xdi_unit *unit;
    const struct xdi_text_list *list;
    const struct service_context *context;
    struct sdo_jobs *jobs;

    bool must_configure; /* the configuration's wish is still to be compared and written */
    bool has_ticket;     /* a user's write is under way */
    struct write_ticket ticket;
    bool wants_text; /* or else `line` */
    uint8_t line;    /* the one shown, or to be shown */
    char
        text[2 * XDI_TEXT_SIZE]; /* likewise; with room for a unit that sends more than it should */
    struct sdo_job job;
    struct sdo_step steps[XDI_TEXT_STEPS];
};

/* Reads what is shown. With `configure`, it then writes what the configuration wants instead. */
void xdi_text_refresh(struct xdi_text *text, bool configure);

/* What is shown is no longer known: the points go stale, and a refresh is dropped. */
void xdi_text_forget(struct xdi_text *text, monotime_t now);

bool xdi_text_check(const struct xdi_text *text, const struct point_write *write,
                    struct outcome *outcome);
void xdi_text_begin(struct xdi_text *text, const struct point_write *write,
                    struct write_ticket ticket, monotime_t now);

/* Ends all that is under way. */
void xdi_text_cancel(struct xdi_text *text, monotime_t now);
