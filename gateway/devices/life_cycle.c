#include "gateway/devices/life_cycle.h"

#include "gateway/base/text.h"
#include "gateway/canopen/nmt.h"
#include "gateway/devices/decimals_check.h"
#include "gateway/devices/device_outputs.h"
#include "gateway/devices/links.h"
#include "gateway/devices/setup.h"
#include "gateway/devices/upkeep.h"

#define FIRST_RETRY SECONDS(1)
#define LONGEST_RETRY SECONDS(4)
#define RETRY_AFTER_FAILURE SECONDS(10)
#define SILENCE_BEFORE_SETUP SECONDS(3)
#define ASKING_INTERVAL SECONDS(1)

/* A heartbeat that was already on its way can follow the NMT start by this much. */
#define START_LAG MILLISECONDS(100)

/* A probe that is older than this was sent before the node could hear it. */
#define PROBE_LAG MILLISECONDS(200)

/* Another master gets this long to configure a node that has booted. */
#define OTHER_MASTER_LEAD SECONDS(1)

enum { MISSED_HEARTBEATS = 3 };

static void supervise(struct device *device, monotime_t timeout, monotime_t guard_time,
                      monotime_t now)
{
    const struct device_settings *settings = device->settings;
    node_table_supervise(device->fleet->nodes, settings->port, settings->node,
                         (struct node_supervision){settings->name, timeout, guard_time}, now);
}

static int64_t running_state(const struct device *device)
{
    const enum node_state heard = device_node_state(device);
    if (!device->is_settled) {
        return DEVICE_STATE_SETTING_UP;
    }
    if (!device->is_operational) {
        return heard == NODE_OPERATIONAL ? NODE_PRE_OPERATIONAL : heard;
    }
    if (heard == NODE_OPERATIONAL || device->sent_pdo) {
        return NODE_OPERATIONAL;
    }
    if (!device_is_managed(device)) {
        return NODE_UNKNOWN;
    }
    return device->supervision == BY_SDO ? NODE_OPERATIONAL : DEVICE_STATE_SETTING_UP;
}

static int64_t state_of(const struct device *device)
{
    switch (device->phase) {
    case PHASE_ABSENT:
    case PHASE_PROBING:
        if (device->failures > 0) {
            return NODE_MISSING;
        }
        return device_node_state(device) == NODE_UNKNOWN ? NODE_UNKNOWN : DEVICE_STATE_SETTING_UP;
    case PHASE_RUNNING:
        return running_state(device);
    case PHASE_FAILED:
    case PHASE_REJECTED:
        return DEVICE_STATE_FAULT;
    default:
        return DEVICE_STATE_SETTING_UP;
    }
}

void life_cycle_show(struct device *device, monotime_t now)
{
    const struct origin origin = {device->settings->node, (uint8_t)device->settings->port, false};
    image_put(device->fleet->context->image, device->settings->state,
              (union number){.integer = state_of(device)}, QUALITY_GOOD, origin, now);
}

static void reassess(struct device *device, monotime_t now)
{
    const bool is_live =
        device->phase == PHASE_RUNNING && device->is_operational && device_line_takes_data(device);
    if (is_live != device->is_live) {
        device->is_live = is_live;
        if (is_live) {
            upkeep_plan_live_values(device, now);
            device_outputs_start(device, now);
        } else {
            device_outputs_withdraw(device, now);
            upkeep_drop_live_values(device, now);
        }
        /* The need for SYNC may have changed. */
        device->fleet->deadline = monotime_earlier(device->fleet->deadline, now);
    }
    life_cycle_show(device, now);
}

/* Ends whatever the device was doing. */
static void enter(struct device *device, enum device_phase phase, monotime_t now)
{
    const bool was_running = device->phase == PHASE_RUNNING;
    sdo_jobs_cancel(device->fleet->jobs, &device->setup.job);
    decimals_check_cancel(device);
    device_wake(device, MONOTIME_NEVER, NULL);
    device->phase = phase;
    device->is_settled = false;
    device->is_announced = false;
    device->is_operational = false;
    reassess(device, now);
    if (was_running) {
        upkeep_drop_all(device, now);
    }
    if (was_running && device->settings->xdi != NULL) {
        xdi_commissioning_unit_gone(device->fleet->commissioning, device->settings->xdi, now);
    }
}

void life_cycle_restart(struct device *device, monotime_t now)
{
    if (!device_line_works(device) || device->fleet->is_stopping) {
        enter(device, PHASE_ABSENT, now);
        return;
    }
    enter(device, PHASE_PROBING, now);
    setup_begin(device, now);
}

static void give_up(struct device *device, monotime_t now)
{
    device->failures++;
    device->scale.are_decimals_refuted = false; /* it may boot unheard */
    enter(device, PHASE_ABSENT, now);
    const monotime_t pause = monotime_earlier(FIRST_RETRY * device->failures, LONGEST_RETRY);
    device_wake(device, now + pause, life_cycle_restart);
}

void life_cycle_begin(struct device *device, monotime_t now)
{
    supervise(device, SILENCE_BEFORE_SETUP, 0, now);
    enter(device, PHASE_ABSENT, now);
}

void life_cycle_end(struct device *device, monotime_t now)
{
    device_outputs_withdraw(device, now);
    decimals_check_cancel(device);
    device->is_live = false;
    device->is_settled = false;
    device->phase = PHASE_ABSENT;
    device_wake(device, MONOTIME_NEVER, NULL);
    sdo_jobs_cancel(device->fleet->jobs, &device->setup.job);
    sdo_jobs_cancel(device->fleet->jobs, &device->reader.job);
}

void life_cycle_review_line(struct device *device, monotime_t now)
{
    if (!device_line_works(device)) {
        device->failures += device->phase == PHASE_RUNNING ? 1 : 0;
        enter(device, PHASE_ABSENT, now);
    } else if (device->phase == PHASE_ABSENT) {
        life_cycle_restart(device, now);
    } else {
        reassess(device, now);
        /* A change that was sent while the lines were switched has been missed. */
        upkeep_plan_live_values(device, now);
    }
}

/* --- Running --- */

static void ask_for_life(struct device *device, monotime_t now);

static void plan_asking(struct device *device, monotime_t now)
{
    device_wake(device, now + ASKING_INTERVAL, ask_for_life);
}

static void ask_for_life(struct device *device, monotime_t now)
{
    if (device->setup.job.pending) {
        plan_asking(device, now);
        return;
    }
    setup_ask_for_life(device, plan_asking, now);
}

static void restart_if_pre_operational(struct device *device, monotime_t now)
{
    if (device_node_state(device) == NODE_PRE_OPERATIONAL && !device->is_held_back) {
        life_cycle_restart(device, now);
    }
}

/* The set-up has worked, so any further trouble is news. */
static void announce(struct device *device)
{
    device->failures = 0;
    device->has_failed = false;
    device->is_retrying = false;
    if (!device->is_announced) {
        device_report(device, "device_ready", LOG_LEVEL_INFO, "is %s",
                      device_is_managed(device) ? "set up" : "being listened to");
    }
    device->is_announced = true;
}

static void confirm_start(struct device *device, monotime_t now)
{
    if (!device->sent_heartbeat) {
        device_warn(device, "sends no %s, so it is watched by SDO instead",
                    device->supervision == BY_GUARDING ? "guard replies" : "heartbeat");
        device->supervision = BY_SDO;
        announce(device);
        supervise(device, 0, 0, now);
        upkeep_plan_live_values(device, now);
        life_cycle_show(device, now);
        ask_for_life(device, now);
    } else if (device->is_operational && device_node_state(device) != NODE_OPERATIONAL) {
        life_cycle_fail(device, now, "stays %s after the NMT start",
                        node_state_name(device_node_state(device)));
    } else {
        announce(device);
    }
}

static void settle(struct device *device, monotime_t now)
{
    const bool is_guarded = device->supervision == BY_GUARDING;
    const monotime_t patience =
        device->beat_period * (is_guarded ? device->life_time_factor : MISSED_HEARTBEATS);
    device->is_settled = true;
    supervise(device, patience, is_guarded ? device->beat_period : 0, now);
    if (device->supervision != BY_LISTENING) {
        setup_read_details(device);
    }
    if (device->supervision != BY_LISTENING && device->settings->xdi != NULL) {
        xdi_commissioning_unit_ready(device->fleet->commissioning, device->settings->xdi);
    }
    if (patience > 0 && device_is_managed(device)) {
        /* Just before the node would count as missing. */
        device_wake(device, now + patience - device->beat_period / 2, confirm_start);
    }
    if (device->wake_at == MONOTIME_NEVER || device_node_state(device) == NODE_OPERATIONAL) {
        announce(device);
    }
    if (device->supervision == BY_SDO) {
        plan_asking(device, now);
    }
    if (device_is_managed(device) && device->is_operational && !device->is_live) {
        device_outputs_send_safe(device);
    }
    device_hasten(device, &device->upkeep_at, now);
    device_hasten(device, &device->outputs_at, now);
    life_cycle_show(device, now);
}

/* Without a heartbeat only the PDOs tell, and they time out by themselves. */
static bool seems_operational(const struct device *device)
{
    return device_node_state(device) == NODE_OPERATIONAL ||
           (device->supervision != BY_HEARTBEAT && !device->sent_heartbeat);
}

void life_cycle_run(struct device *device, monotime_t now)
{
    const bool starts =
        device_is_managed(device) && device->fleet->starts_devices && !device->is_held_back;
    if (starts && !device_send_nmt(device, NMT_START)) {
        give_up(device, now);
        return;
    }
    device->phase = PHASE_RUNNING;
    device->is_operational = starts || seems_operational(device);
    device->started_at = starts ? now : now - START_LAG;
    device->sent_heartbeat = device->sent_heartbeat && !starts;
    device->sent_pdo = false;
    links_bind(device);
    upkeep_plan_settings(device, now);
    device_wake(device, now + (starts ? DEVICE_SETTLE_TIME : 0), settle);
    reassess(device, now);
}

/* --- The ends of a set-up --- */

void life_cycle_unanswered(struct device *device, const struct outcome *outcome, monotime_t now)
{
    const bool shows_life = device->sent_heartbeat || device->sent_pdo;
    if (device->phase == PHASE_PROBING && shows_life && !device_is_managed(device) &&
        outcome->error == REQUEST_TIMEOUT) {
        device_warn(device, "answers no SDO, so its identity and PDO mappings are assumed");
        setup_assume(device, now);
        return;
    }
    const bool was_configuring = device->phase == PHASE_CONFIGURING;
    if (device->failures == 0 || (was_configuring && !device->is_retrying)) {
        device_report(device, "device_missing", LOG_LEVEL_WARNING, "cannot be reached: %s",
                      outcome->message);
    }
    device->is_retrying = device->is_retrying || was_configuring;
    if (device->phase != PHASE_PROBING || device->failures == 0) {
        supervise(device, SILENCE_BEFORE_SETUP, 0, now);
    }
    give_up(device, now);
}

void life_cycle_reject(struct device *device, monotime_t now)
{
    supervise(device, 0, 0, now);
    enter(device, PHASE_REJECTED, now);
}

void life_cycle_fail(struct device *device, monotime_t now, const char *format, ...)
{
    char cause[200];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!device->has_failed) {
        device_report(device, "device_failed", LOG_LEVEL_ERROR, "%s", cause);
    }
    device->has_failed = true;
    device->is_retrying = true;
    supervise(device, 0, 0, now);
    enter(device, PHASE_FAILED, now);
    device_wake(device, now + RETRY_AFTER_FAILURE, life_cycle_restart);
}

/* --- What the node says --- */

static void take_boot_up(struct device *device, monotime_t now)
{
    device->failures = 0;
    device->has_failed = false;
    device->is_retrying = false;
    device->may_be_remapped = true;
    device->scale.is_read = false;
    device->scale.reset = device->scale.reset != RESET_NOT_SENT ? RESET_DONE : RESET_NOT_SENT;
    device->is_held_back = false;
    device->sent_heartbeat = false;
    device->sent_pdo = false;
    enter(device, PHASE_ABSENT, now);
    device_wake(device, now + (device_is_managed(device) ? DEVICE_SETTLE_TIME : OTHER_MASTER_LEAD),
                life_cycle_restart);
}

static void take_loss(struct device *device, monotime_t now)
{
    device->sent_heartbeat = false;
    device->sent_pdo = false;
    if (device->phase >= PHASE_RUNNING) {
        device->has_failed = false;
        device->is_retrying = false;
        give_up(device, now);
    }
}

static void take_state_while_running(struct device *device, enum node_state state, monotime_t now)
{
    const bool is_managed = device_is_managed(device);
    if (state == NODE_OPERATIONAL && !device->is_operational && !is_managed) {
        /* Its master may have changed the PDOs before it started the node. */
        life_cycle_restart(device, now);
        return;
    }
    if (state != NODE_OPERATIONAL && now < device->started_at + START_LAG) {
        return;
    }
    device->is_operational = state == NODE_OPERATIONAL;
    if (device->is_operational && device->is_settled) {
        announce(device);
    }
    /* A node falls back to pre-operational by itself, as after a guard failure. One that is
     * stopped was told to, and is left so. */
    if (state == NODE_PRE_OPERATIONAL && is_managed && device->fleet->starts_devices &&
        device->is_settled) {
        device_wake(device, now + FIRST_RETRY, restart_if_pre_operational);
    }
    reassess(device, now);
}

static void take_state(struct device *device, enum node_state state, monotime_t now)
{
    device->sent_heartbeat = true;
    if (device->phase == PHASE_RUNNING) {
        take_state_while_running(device, state, now);
    } else if (device->phase == PHASE_CONFIGURING) {
        /* Its master may have changed what has been read so far. */
        if (state == NODE_OPERATIONAL && !device_is_managed(device)) {
            life_cycle_restart(device, now);
        }
    } else if (device->phase == PHASE_ABSENT ||
               (device->phase == PHASE_PROBING && now > device->setup.began_at + PROBE_LAG)) {
        life_cycle_restart(device, now);
    }
}

void life_cycle_notice(struct device *device, const struct node_notice *notice, monotime_t now)
{
    switch (notice->news) {
    case NEWS_BOOT_UP:
        take_boot_up(device, now);
        break;
    case NEWS_LOST:
        take_loss(device, now);
        break;
    case NEWS_STATE:
    case NEWS_BACK:
        take_state(device, notice->state, now);
        break;
    case NEWS_EMERGENCY:
        break;
    }
}

void life_cycle_overhear(struct device *device, uint8_t command, monotime_t now)
{
    if (command == NMT_ENTER_PRE_OPERATIONAL) {
        device->may_be_remapped = true;
    } else if (command == NMT_START && device->may_be_remapped) {
        device->may_be_remapped = false;
        if (!device_is_managed(device) && device->phase != PHASE_REJECTED) {
            life_cycle_restart(device, now);
        }
    }
}

monotime_t life_cycle_poll(struct device *device, monotime_t now)
{
    while (now >= device->wake_at) {
        device->wake_at = MONOTIME_NEVER;
        device->on_wake(device, now);
    }
    if (!device->is_settled) {
        return device->wake_at;
    }
    if (now >= device->outputs_at) {
        device_outputs_poll(device, now);
    }
    if (now >= device->upkeep_at) {
        upkeep_poll(device, now);
    }
    return monotime_earlier(device->wake_at,
                            monotime_earlier(device->upkeep_at, device->outputs_at));
}
