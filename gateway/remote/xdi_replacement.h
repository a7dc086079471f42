/* Gives a service unit on node 127 the node ID of the one XDi that is missing on its bus. For
 * xdi_commissioning.c only. */
#pragma once

#include "gateway/remote/xdi_setup.h"

/* Starts zeroed but for the first group. */
struct xdi_replacement {
    unsigned ports; /* the lines of its bus */
    enum port_id port;
    struct xdi_setup *setups; /* of all units, on any port */
    size_t setup_count;
    const struct service_context *context;
    struct remotes *remotes;
    monotime_t *owner_deadline; /* lowered to each time at which a poll is needed */

    bool must_review;
    monotime_t review_at;
    struct xdi_setup *target; /* NULL unless a replacement is under way */
    struct sdo_job job;
    struct sdo_step steps[XDI_CHECK_STEPS + 2];
    struct lss_job lss;
};

/* A node of this bus, either a configured XDi or node 127, has come, gone or changed its state. */
void xdi_replacement_note_change(struct xdi_replacement *replacement, monotime_t now);

void xdi_replacement_poll(struct xdi_replacement *replacement, monotime_t now);
void xdi_replacement_cancel(struct xdi_replacement *replacement);
