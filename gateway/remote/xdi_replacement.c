#include "gateway/remote/xdi_replacement.h"

#include "gateway/remote/lines.h"
#include "gateway/remote/xdi_report.h"
#include "gateway/xdinet/broadcast.h"

/* When a ship powers up its units come one by one, and none that is merely late may be replaced. */
#define SETTLE_TIME SECONDS(10)
#define RETRY_DELAY SECONDS(60)

enum {
    STEP_REVISION = XDI_CHECK_STEPS,
    STEP_SERIAL_NUMBER,
    STEP_COUNT,
};

static void review_at(struct xdi_replacement *replacement, monotime_t time)
{
    replacement->must_review = true;
    replacement->review_at = time;
    *replacement->owner_deadline = monotime_earlier(*replacement->owner_deadline, time);
}

void xdi_replacement_note_change(struct xdi_replacement *replacement, monotime_t now)
{
    review_at(replacement, now + SETTLE_TIME);
}

static bool is_present(const struct xdi_replacement *replacement, uint8_t node)
{
    return node_is_present(
        node_table_state(remotes_node_table(replacement->remotes), replacement->port, node));
}

static bool may_be_replaced(const struct xdi_unit *unit)
{
    return unit->selection != NULL && unit->selection->replace;
}

/* It is tried again after a fault of the bus, but not for a unit that is the wrong one. */
static void give_up(struct xdi_replacement *replacement, enum request_error error,
                    const char *cause, monotime_t now)
{
    xdi_report(replacement->context->events, replacement->target->unit, LOG_LEVEL_ERROR,
               "replacement_failed", "the service unit does not replace it: %s", cause);
    replacement->target = NULL;
    if (error == REQUEST_TIMEOUT || error == REQUEST_BUS_DOWN || error == REQUEST_BUSY) {
        review_at(replacement, now + RETRY_DELAY);
    }
}

static void after_lss(struct lss_job *job, monotime_t now)
{
    struct xdi_replacement *replacement = job->context;
    if (job->outcome.error != REQUEST_OK) {
        give_up(replacement, job->outcome.error, job->outcome.message, now);
        return;
    }
    xdi_report(replacement->context->events, replacement->target->unit, LOG_LEVEL_INFO,
               "node_id_assigned", "the service unit with serial number %u now has this node ID",
               job->result.address[3]);
    xdi_setup_expect_unit(replacement->target, job->result.stored, now);
    replacement->target = NULL;
}

static void assign_node_id(struct xdi_replacement *replacement, monotime_t now)
{
    static const size_t address_steps[LSS_ADDRESS_PARTS] = {XDI_CHECK_VENDOR, XDI_CHECK_PRODUCT,
                                                            STEP_REVISION, STEP_SERIAL_NUMBER};
    struct lss_job *lss = &replacement->lss;
    /* A service unit has its factory settings, so it may be on only one of two redundant lines. */
    const enum port_id line =
        line_to_node(replacement->context, replacement->port, XDINET_SERVICE_NODE);
    *lss = (struct lss_job){.port = line,
                            .procedure = {.selection = LSS_BY_ADDRESS,
                                          .node_id = replacement->target->unit->node,
                                          .store = true,
                                          .reset_node = XDINET_SERVICE_NODE},
                            .done = after_lss,
                            .context = replacement};
    for (size_t part = 0; part < LSS_ADDRESS_PARTS; part++) {
        lss->procedure.address[part] =
            (uint32_t)sdo_step_number(&replacement->steps[address_steps[part]]).integer;
    }
    if (!lss_jobs_submit(remotes_lss_jobs(replacement->remotes), lss, now)) {
        after_lss(lss, now);
    }
}

static void after_check(struct sdo_job *job, monotime_t now)
{
    struct xdi_replacement *replacement = job->context;
    const struct xdi_selection *selection = replacement->target->unit->selection;
    char memory[sizeof job->outcome.message];
    struct buffer finding = buffer_over(memory, sizeof memory);
    bool is_right = xdi_check_product(selection, job, &finding);
    if (is_right) {
        buffer_truncate(&finding, 0);
        is_right = xdi_check_library(selection, job, &finding);
    }
    if (!is_right || job->outcome.error != REQUEST_OK) {
        give_up(replacement, job->outcome.error, is_right ? job->outcome.message : finding.text,
                now);
    } else if (is_present(replacement, replacement->target->unit->node)) {
        give_up(replacement, REQUEST_CONFLICT, "it has come back", now);
    } else {
        assign_node_id(replacement, now);
    }
}

static void ask(struct xdi_replacement *replacement, uint8_t node, size_t step_count,
                void (*done)(struct sdo_job *, monotime_t), monotime_t now)
{
    replacement->job = (struct sdo_job){.port = replacement->port,
                                        .node = node,
                                        .steps = replacement->steps,
                                        .step_count = step_count,
                                        .is_probe = node != XDINET_SERVICE_NODE,
                                        .done = done,
                                        .context = replacement};
    if (!sdo_jobs_submit(remotes_sdo_jobs(replacement->remotes), &replacement->job)) {
        done(&replacement->job, now);
    }
}

/* Two nodes with one ID would both be useless, so the old one must not even answer an SDO. */
static void after_probe(struct sdo_job *job, monotime_t now)
{
    struct xdi_replacement *replacement = job->context;
    const enum request_error error = job->outcome.error;
    if (error == REQUEST_TIMEOUT) {
        ask(replacement, XDINET_SERVICE_NODE, STEP_COUNT, after_check, now);
    } else if (error == REQUEST_OK || error == REQUEST_SDO_ABORT) {
        give_up(replacement, error, "it sends no heartbeat, but it still answers", now);
    } else {
        give_up(replacement, error, job->outcome.message, now);
    }
}

static void begin(struct xdi_replacement *replacement, struct xdi_setup *target, monotime_t now)
{
    xdi_report(replacement->context->events, target->unit, LOG_LEVEL_INFO, "replacement_started",
               "it is the only missing XDi, and a service unit is on node 127");
    replacement->target = target;
    xdi_check_steps(replacement->steps);
    replacement->steps[STEP_REVISION] = sdo_step_read(IDENTITY_INDEX, 3, TYPE_U32);
    replacement->steps[STEP_SERIAL_NUMBER] = sdo_step_read(IDENTITY_INDEX, 4, TYPE_U32);
    ask(replacement, target->unit->node, 1, after_probe, now);
}

static void review(struct xdi_replacement *replacement, monotime_t now)
{
    struct xdi_setup *candidate = NULL;
    size_t missing = 0;
    char memory[120];
    struct buffer names = buffer_over(memory, sizeof memory);
    for (size_t i = 0; i < replacement->setup_count; i++) {
        struct xdi_setup *setup = &replacement->setups[i];
        if ((replacement->ports & PORT_BIT(setup->unit->port)) == 0 ||
            is_present(replacement, setup->unit->node)) {
            continue;
        }
        /* It is only rebooting, and the picture is not clear until that is over. */
        if (xdi_setup_is_running(setup)) {
            review_at(replacement, now + SETTLE_TIME);
            return;
        }
        buffer_format(&names, "%s%s", missing++ > 0 ? ", " : "", setup->unit->device);
        candidate = candidate == NULL && may_be_replaced(setup->unit) ? setup : candidate;
    }
    if (candidate != NULL && missing == 1) {
        begin(replacement, candidate, now);
    } else if (candidate != NULL) {
        xdi_report(replacement->context->events, candidate->unit, LOG_LEVEL_WARNING,
                   "replacement_refused",
                   "more than one XDi is missing (%s%s), so the service unit's place is not known; "
                   "give it its node ID by hand",
                   names.text, names.overflowed ? " and others" : "");
    }
}

void xdi_replacement_poll(struct xdi_replacement *replacement, monotime_t now)
{
    if (!replacement->must_review) {
        return;
    }
    if (now < replacement->review_at) {
        review_at(replacement, replacement->review_at);
    } else if (replacement->target != NULL) {
        review_at(replacement, now + SETTLE_TIME);
    } else {
        replacement->must_review = false;
        if (is_present(replacement, XDINET_SERVICE_NODE)) {
            review(replacement, now);
        }
    }
}

void xdi_replacement_cancel(struct xdi_replacement *replacement)
{
    sdo_jobs_cancel(remotes_sdo_jobs(replacement->remotes), &replacement->job);
    lss_jobs_cancel(remotes_lss_jobs(replacement->remotes), &replacement->lss);
}
