#include "gateway/remote/xdi_setup.h"

#include <inttypes.h>

#include "gateway/canopen/sdo.h"
#include "gateway/remote/xdi_report.h"
#include "gateway/xdinet/xdi_emergency.h"

#define CHECK_RETRY_DELAY SECONDS(5)
#define FIRST_QUESTION_DELAY SECONDS(3)
#define QUESTION_INTERVAL SECONDS(2)
#define BOOT_UP_DELAY MILLISECONDS(500)
#define REBOOT_PATIENCE SECONDS(60) /* DEIF gives the command 30 s */
#define HOLD_OFF_AFTER_FAILURE SECONDS(30)

#define STATUS_EXECUTED UINT32_C(0)
#define STATUS_FAILED UINT32_C(0xFFFFFFFF)

enum {
    INDICATOR_INDEX = 0x4002,
    SUB_ACTIVE_INDICATOR = 0x02,
    SUB_ACTIVE_SETUP = 0x11,
    PROFILE_INDEX = 0x4003,
    SUB_ACTIVE_PROFILE = 0x02,
    COMMAND_INDEX = 0x4007,
    SUB_COMMAND = 0x01,
    DISPLAY_INDEX = 0x400B,
    SUB_ROTATION = 0x04,
    MAX_CHECK_ATTEMPTS = 4,
};

enum stage {
    STAGE_IDLE,
    STAGE_BEFORE_CHECK,
    STAGE_CHECK,
    STAGE_WRITE,
    STAGE_BEFORE_QUESTION,
    STAGE_QUESTION,
    STAGE_VERIFY,
    STAGE_LOCK,
};

enum { VERIFY_INDICATOR, VERIFY_SETUP, VERIFY_PROFILE, VERIFY_STEPS };

#define REPORT(setup, step, ...)                                                                   \
    xdi_report((setup)->events, (setup)->unit, LOG_LEVEL_INFO, step, __VA_ARGS__)

static void job_done(struct sdo_job *job, monotime_t now);

bool xdi_setup_is_running(const struct xdi_setup *setup)
{
    return setup->stage != STAGE_IDLE;
}

static void wait_until(struct xdi_setup *setup, enum stage stage, monotime_t time)
{
    setup->stage = (uint8_t)stage;
    setup->due_at = time;
    *setup->owner_deadline = monotime_earlier(*setup->owner_deadline, time);
}

static void end(struct xdi_setup *setup, bool has_succeeded, monotime_t now)
{
    setup->has_succeeded = has_succeeded;
    wait_until(setup, STAGE_IDLE, now);
}

static void run(struct xdi_setup *setup, enum stage stage, size_t step_count, monotime_t now)
{
    setup->stage = (uint8_t)stage;
    setup->job = (struct sdo_job){
        .port = setup->unit->port,
        .node = setup->unit->node,
        .steps = setup->steps,
        .step_count = step_count,
        .urgent = true,
        .unlock = stage == STAGE_WRITE || stage == STAGE_VERIFY || stage == STAGE_LOCK,
        .reboots = stage == STAGE_WRITE,
        .done = job_done,
        .context = setup,
    };
    if (!sdo_jobs_submit(remotes_sdo_jobs(setup->remotes), &setup->job)) {
        job_done(&setup->job, now);
    }
}

static void fail(struct xdi_setup *setup, const char *cause, monotime_t now)
{
    xdi_report(setup->events, setup->unit, LOG_LEVEL_ERROR, "failed", "the set-up failed: %s",
               cause);
    setup->ignore_until = now + HOLD_OFF_AFTER_FAILURE;
    /* A job without steps only sends the lock, if one is owed. */
    run(setup, STAGE_LOCK, 0, now);
}

static void write_selection(struct xdi_setup *setup, monotime_t now)
{
    const struct xdi_selection *selection = setup->unit->selection;
    const uint32_t command = (uint32_t)selection->product_profile << 24 |
                             (uint32_t)selection->indicator << 8 | selection->indicator_setup;
    size_t count = 0;
    if (setup->must_save_node_id) {
        setup->steps[count] = sdo_step_xdi_save();
        setup->steps[count++].optional = true;
    }
    if (selection->rotate) {
        setup->steps[count++] = sdo_step_write_integer(DISPLAY_INDEX, SUB_ROTATION, TYPE_U8, 1);
    }
    setup->steps[count++] = sdo_step_write_integer(COMMAND_INDEX, SUB_COMMAND, TYPE_U32, command);
    run(setup, STAGE_WRITE, count, now);
}

static void after_check(struct xdi_setup *setup, monotime_t now)
{
    const enum request_error error = setup->job.outcome.error;
    if (error != REQUEST_OK && error != REQUEST_SDO_ABORT &&
        ++setup->attempts < MAX_CHECK_ATTEMPTS) {
        wait_until(setup, STAGE_BEFORE_CHECK, now + CHECK_RETRY_DELAY);
        return;
    }
    char memory[sizeof setup->job.outcome.message];
    struct buffer finding = buffer_over(memory, sizeof memory);
    if (!xdi_check_product(setup->unit->selection, &setup->job, &finding)) {
        fail(setup, finding.text, now);
        return;
    }
    REPORT(setup, "product_checked", "%s", finding.text);
    buffer_truncate(&finding, 0);
    if (!xdi_check_library(setup->unit->selection, &setup->job, &finding)) {
        fail(setup, finding.text, now);
        return;
    }
    REPORT(setup, "library_checked", "%s", finding.text);
    write_selection(setup, now);
}

static void after_write(struct xdi_setup *setup, monotime_t now)
{
    const struct sdo_job *job = &setup->job;
    const struct xdi_selection *selection = setup->unit->selection;
    /* A unit may reboot before it has answered the command. */
    const bool may_be_rebooting = job->outcome.error == REQUEST_TIMEOUT &&
                                  job->steps[job->step_count - 1].abort_code == SDO_ABORT_TIMEOUT;
    if (job->outcome.error != REQUEST_OK && !may_be_rebooting) {
        fail(setup, job->outcome.message, now);
        return;
    }
    REPORT(setup, "unlocked", "it is open for writes");
    if (selection->rotate) {
        REPORT(setup, "rotated", "its display is turned by 180 degrees");
    }
    REPORT(setup, "selected", "PP %u, VI %u and VS %u are written; waiting for the reboot",
           selection->product_profile, selection->indicator, selection->indicator_setup);
    setup->must_save_node_id = false;
    setup->has_rebooted = false;
    setup->is_back_in_wizard = false;
    setup->give_up_at = now + REBOOT_PATIENCE;
    wait_until(setup, STAGE_BEFORE_QUESTION, now + FIRST_QUESTION_DELAY);
}

static void ask_again_or_fail(struct xdi_setup *setup, const char *cause, monotime_t now)
{
    if (now < setup->give_up_at) {
        wait_until(setup, STAGE_BEFORE_QUESTION, now + QUESTION_INTERVAL);
    } else {
        fail(setup, cause, now);
    }
}

static void after_question(struct xdi_setup *setup, monotime_t now)
{
    if (setup->job.outcome.error != REQUEST_OK) {
        ask_again_or_fail(setup, setup->job.outcome.message, now);
        return;
    }
    setup->status = (uint32_t)sdo_step_number(&setup->steps[0]).integer;
    if (setup->status == STATUS_FAILED) {
        fail(setup, "the unit rejects the selection; its library may lack that PP, VI or VS", now);
        return;
    }
    /* Its status and its factory numbers can look just like success. */
    if (setup->is_back_in_wizard) {
        fail(setup, "the unit is back in its wizard after the reboot", now);
        return;
    }
    setup->steps[VERIFY_INDICATOR] = sdo_step_read(INDICATOR_INDEX, SUB_ACTIVE_INDICATOR, TYPE_U16);
    setup->steps[VERIFY_SETUP] = sdo_step_read(INDICATOR_INDEX, SUB_ACTIVE_SETUP, TYPE_U16);
    setup->steps[VERIFY_PROFILE] = sdo_step_read(PROFILE_INDEX, SUB_ACTIVE_PROFILE, TYPE_U16);
    run(setup, STAGE_VERIFY, VERIFY_STEPS, now);
}

/* The command reads back both when nothing had to change and before the unit has acted on it.
 * Only the active numbers tell these apart. */
static void after_verify(struct xdi_setup *setup, monotime_t now)
{
    if (setup->job.outcome.error != REQUEST_OK) {
        ask_again_or_fail(setup, setup->job.outcome.message, now);
        return;
    }
    const struct xdi_selection *selection = setup->unit->selection;
    const int64_t profile = sdo_step_number(&setup->steps[VERIFY_PROFILE]).integer;
    const int64_t indicator = sdo_step_number(&setup->steps[VERIFY_INDICATOR]).integer;
    const int64_t indicator_setup = sdo_step_number(&setup->steps[VERIFY_SETUP]).integer;
    char memory[80];
    struct buffer active = buffer_over(memory, sizeof memory);
    buffer_format(&active, "it runs PP %" PRId64 ", VI %" PRId64 " and VS %" PRId64, profile,
                  indicator, indicator_setup);
    if (profile != selection->product_profile || indicator != selection->indicator ||
        indicator_setup != selection->indicator_setup) {
        ask_again_or_fail(setup, active.text, now);
        return;
    }
    if (setup->status == STATUS_EXECUTED) {
        REPORT(setup, "done", "the set-up is verified: %s", active.text);
    } else {
        REPORT(setup, "unchanged", "nothing had to change: %s", active.text);
    }
    end(setup, true, now);
}

static void job_done(struct sdo_job *job, monotime_t now)
{
    struct xdi_setup *setup = job->context;
    switch (setup->stage) {
    case STAGE_CHECK:
        after_check(setup, now);
        break;
    case STAGE_WRITE:
        after_write(setup, now);
        break;
    case STAGE_QUESTION:
        after_question(setup, now);
        break;
    case STAGE_VERIFY:
        after_verify(setup, now);
        break;
    default:
        end(setup, false, now);
        break;
    }
}

static void begin(struct xdi_setup *setup, const char *reason, monotime_t time)
{
    REPORT(setup, "started", "the set-up begins: %s", reason);
    setup->attempts = 0;
    wait_until(setup, STAGE_BEFORE_CHECK, time);
}

void xdi_setup_expect_unit(struct xdi_setup *setup, bool node_id_is_stored, monotime_t now)
{
    setup->must_save_node_id = !node_id_is_stored;
    if (!xdi_setup_is_running(setup)) {
        begin(setup, "a service unit has taken its place", now + CHECK_RETRY_DELAY);
    }
}

void xdi_setup_notice(struct xdi_setup *setup, const struct node_notice *notice, monotime_t now)
{
    const bool asks =
        notice->news == NEWS_EMERGENCY && xdi_emergency_asks_for_setup(notice->emergency);
    const bool awaits_reboot =
        setup->stage == STAGE_BEFORE_QUESTION || setup->stage == STAGE_QUESTION;
    if (asks && setup->stage == STAGE_BEFORE_CHECK) {
        wait_until(setup, STAGE_BEFORE_CHECK, now);
    } else if (asks && setup->stage == STAGE_IDLE && setup->unit->selection != NULL &&
               now >= setup->ignore_until) {
        begin(setup, "the unit asks for it", now);
    } else if (asks && awaits_reboot && setup->has_rebooted) {
        setup->is_back_in_wizard = true;
    } else if (notice->news == NEWS_LOST) {
        setup->ignore_until = 0; /* the next unit on this node ID may be another */
    } else if (awaits_reboot && (notice->news == NEWS_BOOT_UP || notice->news == NEWS_BACK)) {
        REPORT(setup, "rebooted", "it is back on the bus");
        setup->has_rebooted = notice->news == NEWS_BOOT_UP || setup->has_rebooted;
        setup->is_back_in_wizard = false;
        sdo_jobs_cancel(remotes_sdo_jobs(setup->remotes), &setup->job);
        wait_until(setup, STAGE_BEFORE_QUESTION, now + BOOT_UP_DELAY);
    }
}

static void ask_for_status(struct xdi_setup *setup, monotime_t now)
{
    const struct xdi_unit *unit = setup->unit;
    if (node_table_state(remotes_node_table(setup->remotes), unit->port, unit->node) ==
        NODE_MISSING) {
        ask_again_or_fail(setup, "the unit has not come back from its reboot", now);
    } else {
        setup->steps[0] = sdo_step_read(COMMAND_INDEX, SUB_COMMAND, TYPE_U32);
        run(setup, STAGE_QUESTION, 1, now);
    }
}

void xdi_setup_poll(struct xdi_setup *setup, monotime_t now)
{
    if (setup->stage != STAGE_BEFORE_CHECK && setup->stage != STAGE_BEFORE_QUESTION) {
        return;
    }
    if (now < setup->due_at) {
        wait_until(setup, setup->stage, setup->due_at);
    } else if (setup->stage == STAGE_BEFORE_CHECK) {
        xdi_check_steps(setup->steps);
        run(setup, STAGE_CHECK, XDI_CHECK_STEPS, now);
    } else {
        ask_for_status(setup, now);
    }
}

void xdi_setup_cancel(struct xdi_setup *setup)
{
    sdo_jobs_cancel(remotes_sdo_jobs(setup->remotes), &setup->job);
    setup->stage = STAGE_IDLE;
}
