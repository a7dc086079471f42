/* The set-up of one XDi that waits in its wizard: check it, select the indicator, wait for the
 * reboot and verify. For xdi_commissioning.c and xdi_replacement.c only. */
#pragma once

#include "gateway/remote/remotes.h"
#include "gateway/remote/xdi_check.h"

/* Starts zeroed but for the first group. */
struct xdi_setup {
    const struct xdi_unit *unit;
    struct events *events;
    struct remotes *remotes;
    monotime_t *owner_deadline; /* lowered to each time at which a poll is needed */

    bool has_succeeded; /* for the owner to see and clear */

    uint8_t stage;
    uint8_t attempts;
    bool must_save_node_id;
    bool has_rebooted;       /* since the command was written */
    bool is_back_in_wizard;  /* it has asked again after that */
    uint32_t status;         /* as last read from the command object */
    monotime_t due_at;       /* of the next check or question */
    monotime_t give_up_at;   /* on the reboot */
    monotime_t ignore_until; /* a request for set-up, after a failure */
    struct sdo_job job;
    struct sdo_step steps[XDI_CHECK_STEPS];
};

bool xdi_setup_is_running(const struct xdi_setup *setup);

/* A notice about this unit. */
void xdi_setup_notice(struct xdi_setup *setup, const struct node_notice *notice, monotime_t now);

/* A service unit has just been given this node ID: it is set up even if it does not ask. */
void xdi_setup_expect_unit(struct xdi_setup *setup, bool node_id_is_stored, monotime_t now);

void xdi_setup_poll(struct xdi_setup *setup, monotime_t now);
void xdi_setup_cancel(struct xdi_setup *setup);
