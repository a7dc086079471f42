#include "gateway/devices/setup.h"

#include "gateway/canopen/nmt.h"
#include "gateway/canopen/sdo.h"
#include "gateway/devices/life_cycle.h"
#include "gateway/xdinet/lock.h"

enum { OBJECT_DEVICE_TYPE = 0x1000, OBJECT_DEVICE_NAME = 0x1008, OBJECT_IDENTITY = 0x1018 };
enum { SUB_VENDOR = 1, SUB_PRODUCT, SUB_REVISION, SUB_SERIAL };

/* --- Transfers --- */

void setup_add(struct device *device, struct sdo_step step)
{
    step.optional = true;
    device->setup.steps[device->setup.added++] = step;
}

void setup_read(struct device *device, uint16_t index, uint8_t sub, enum data_type type)
{
    setup_add(device, sdo_step_read(index, sub, type));
}

void setup_write(struct device *device, uint16_t index, uint8_t sub, enum data_type type,
                 int64_t value)
{
    setup_add(device, sdo_step_write_integer(index, sub, type, value));
}

static bool submit(struct device *device, struct sdo_step *steps, size_t count,
                   void (*done)(struct sdo_job *, monotime_t))
{
    struct sdo_job *job = &device->setup.job;
    *job = device_job(device, steps, done);
    job->step_count = count;
    for (size_t i = 0; i < count && (device->settings->quirks & QUIRK_SDO_LOCK) != 0; i++) {
        job->unlock = job->unlock || (steps[i].write && xdi_lock_guards(steps[i].index));
    }
    return sdo_jobs_submit(device->fleet->jobs, job);
}

static void close_batch(struct device_setup *setup)
{
    setup->step_count = setup->added;
    setup->added = 0;
    setup->steps_done = 0;
    setup->is_repeating = false;
}

static void take_answers(struct sdo_job *job, monotime_t now);

static void transfer_rest(struct device *device, monotime_t now)
{
    struct device_setup *setup = &device->setup;
    if (setup->steps_done == setup->step_count) {
        setup->next(device, now);
    } else if (!submit(device, &setup->steps[setup->steps_done],
                       setup->step_count - setup->steps_done, take_answers)) {
        life_cycle_unanswered(device, &setup->job.outcome, now);
    }
}

/* A node that is still there has lost one frame or, the second time, refuses by silence. */
static void take_sign_of_life(struct sdo_job *job, monotime_t now)
{
    struct device *device = job->context;
    struct device_setup *setup = &device->setup;
    if (job->outcome.error != REQUEST_OK) {
        life_cycle_unanswered(device, &job->outcome, now);
        return;
    }
    if (setup->is_repeating) {
        setup->steps[setup->steps_done++].abort_code = SDO_ABORT_TIMEOUT;
    }
    setup->is_repeating = !setup->is_repeating;
    transfer_rest(device, now);
}

/* A node that ignored the first question is worth another if it is heard and can answer. */
static bool may_only_lack_identity(const struct device *device)
{
    return device->phase == PHASE_PROBING && device->setup.steps_done == 0 &&
           device_is_managed(device) && device->sent_heartbeat &&
           device_node_state(device) != NODE_STOPPED;
}

static void take_answers(struct sdo_job *job, monotime_t now)
{
    struct device *device = job->context;
    struct device_setup *setup = &device->setup;
    setup->steps_done += job->steps_done;
    setup->is_repeating = setup->is_repeating && job->steps_done == 0;
    const bool has_answered = device->phase == PHASE_CONFIGURING || setup->steps_done > 0;
    const bool tries_device_type =
        job->outcome.error == REQUEST_TIMEOUT && may_only_lack_identity(device);
    if (tries_device_type) {
        setup->life_object = (struct object_address){OBJECT_DEVICE_TYPE, 0};
    }
    setup->probe = sdo_step_read(setup->life_object.index, setup->life_object.sub, TYPE_U32);
    setup->probe.optional = true;
    if (job->outcome.error == REQUEST_OK || setup->steps_done == setup->step_count) {
        setup->next(device, now);
    } else if (job->outcome.error == REQUEST_SDO_ABORT) {
        life_cycle_fail(device, now, "cannot be set up: %s", job->outcome.message);
    } else if (job->outcome.error != REQUEST_TIMEOUT || !(has_answered || tries_device_type) ||
               !submit(device, &setup->probe, 1, take_sign_of_life)) {
        life_cycle_unanswered(device, &job->outcome, now);
    }
}

void setup_transfer(struct device *device, device_step next, monotime_t now)
{
    device->setup.next = next;
    close_batch(&device->setup);
    transfer_rest(device, now);
}

const struct sdo_step *setup_answer(const struct device *device, uint16_t index, uint8_t sub)
{
    for (size_t i = device->setup.steps_done; i-- > 0;) {
        const struct sdo_step *step = &device->setup.steps[i];
        if (step->index == index && step->sub == sub) {
            return step->abort_code == SDO_OK ? step : NULL;
        }
    }
    return NULL;
}

int64_t setup_number(const struct device *device, uint16_t index, uint8_t sub, int64_t fallback)
{
    const struct sdo_step *step = setup_answer(device, index, sub);
    return step != NULL ? sdo_step_number(step).integer : fallback;
}

void setup_command(struct device *device, uint8_t command, monotime_t pause, device_step next,
                   monotime_t now)
{
    if (device_send_nmt(device, command)) {
        device_wake(device, now + pause, next);
        return;
    }
    struct outcome outcome = {0};
    outcome_fail(&outcome, REQUEST_BUS_DOWN, "the line does not take its NMT command");
    life_cycle_unanswered(device, &outcome, now);
}

void setup_hold(struct device *device, device_step next, monotime_t now)
{
    if (device->setup.is_pre_operational) {
        next(device, now);
        return;
    }
    device->setup.is_pre_operational = true;
    setup_command(device, NMT_ENTER_PRE_OPERATIONAL, DEVICE_SETTLE_TIME, next, now);
}

/* --- Identity --- */

static void note_identity(struct device *device)
{
    struct device_setup *setup = &device->setup;
    for (unsigned sub = SUB_VENDOR; sub <= SUB_SERIAL; sub++) {
        const int64_t number = setup_number(device, OBJECT_IDENTITY, (uint8_t)sub, -1);
        if (number >= 0) {
            setup->identity[sub - 1] = (uint32_t)number;
            setup->identity_known |= 1U << (sub - 1);
        }
    }
    node_table_set_identity(device->fleet->nodes, device->settings->port, device->settings->node,
                            setup->identity, setup->identity_known);
}

void setup_ask_for_life(struct device *device, device_step next, monotime_t now)
{
    setup_read(device, device->setup.life_object.index, device->setup.life_object.sub, TYPE_U32);
    setup_transfer(device, next, now);
}

static void take_details(struct sdo_job *job, monotime_t now)
{
    (void)now;
    struct device *device = job->context;
    device->setup.steps_done = job->steps_done;
    const struct sdo_step *name = setup_answer(device, OBJECT_DEVICE_NAME, 0);
    note_identity(device);
    if (name != NULL) {
        node_table_set_name(device->fleet->nodes, job->port, job->node, device->setup.name,
                            name->received);
    }
}

void setup_read_details(struct device *device)
{
    struct device_setup *setup = &device->setup;
    for (unsigned sub = SUB_PRODUCT; sub <= SUB_SERIAL; sub++) {
        if ((setup->identity_known & 1U << (sub - 1)) == 0) {
            setup_read(device, OBJECT_IDENTITY, (uint8_t)sub, TYPE_U32);
        }
    }
    setup_add(device, sdo_step_read_bytes(OBJECT_DEVICE_NAME, 0, setup->name, sizeof setup->name));
    close_batch(setup);
    (void)submit(device, setup->steps, setup->step_count, take_details);
}

/* `accepted` ends at a zero or after `count`. `found` is negative when the device did not tell. */
static bool is_accepted(const struct device *device, const char *what, int64_t found,
                        const uint32_t *accepted, size_t count)
{
    if (accepted[0] == 0) {
        return true;
    }
    if (found < 0) {
        device_warn(device, "does not tell its %s, so that is not checked", what);
        return true;
    }
    for (size_t i = 0; i < count && accepted[i] != 0; i++) {
        if (accepted[i] == found) {
            return true;
        }
    }
    device_report(device, "wrong_identity", LOG_LEVEL_ERROR,
                  "has the wrong identity and is left alone: its %s is 0x%08X, not 0x%08X", what,
                  (unsigned)found, accepted[0]);
    return false;
}

static bool has_right_identity(const struct device *device)
{
    const struct device_identity *wanted = &device->settings->identity;
    const uint32_t device_profile = wanted->device_profile;
    /* In CiA 301 a zero names no profile. */
    const int64_t found_profile = setup_number(device, OBJECT_DEVICE_TYPE, 0, 0) & UINT16_MAX;
    return is_accepted(device, "vendor ID", setup_number(device, OBJECT_IDENTITY, SUB_VENDOR, -1),
                       &wanted->vendor, 1) &&
           is_accepted(device, "product code",
                       setup_number(device, OBJECT_IDENTITY, SUB_PRODUCT, -1), wanted->products,
                       DEVICE_MAX_PRODUCTS) &&
           is_accepted(device, "serial number",
                       setup_number(device, OBJECT_IDENTITY, SUB_SERIAL, -1), &wanted->serial, 1) &&
           is_accepted(device, "device profile", found_profile != 0 ? found_profile : -1,
                       &device_profile, 1);
}

static void check_identity(struct device *device, monotime_t now)
{
    const struct device_settings *settings = device->settings;
    note_identity(device);
    if (!has_right_identity(device)) {
        life_cycle_reject(device, now);
        return;
    }
    device->phase = PHASE_CONFIGURING;
    life_cycle_show(device, now);
    /* From here on the transfers tell whether it is there, and guard requests would disturb. */
    node_table_supervise(device->fleet->nodes, settings->port, settings->node,
                         (struct node_supervision){settings->name, MONOTIME_NEVER, 0}, now);
    if ((settings->quirks & QUIRK_PRE_OPERATIONAL_SETUP) != 0 && device_is_managed(device)) {
        setup_hold(device, setup_scale, now);
    } else {
        setup_scale(device, now);
    }
}

static void ask_identity(struct device *device, monotime_t now)
{
    const struct device_identity *wanted = &device->settings->identity;
    setup_read(device, OBJECT_IDENTITY, SUB_VENDOR, TYPE_U32);
    if (wanted->products[0] != 0) {
        setup_read(device, OBJECT_IDENTITY, SUB_PRODUCT, TYPE_U32);
    }
    if (wanted->serial != 0) {
        setup_read(device, OBJECT_IDENTITY, SUB_SERIAL, TYPE_U32);
    }
    if (wanted->device_profile != 0) {
        setup_read(device, OBJECT_DEVICE_TYPE, 0, TYPE_U32);
    }
    setup_transfer(device, check_identity, now);
}

void setup_assume(struct device *device, monotime_t now)
{
    if (!setup_has_given_resolution(device)) {
        life_cycle_fail(device, now,
                        "cannot be asked for its decimals; give its integer points a resolution");
        return;
    }
    for (size_t i = 0; i < device->settings->pdo_count; i++) {
        struct link *link = &device->links[i];
        link->shape = link->wanted->shape;
        link->shape.cob_id = link->wanted->is_dormant ? 0 : link->shape.cob_id;
    }
    device->supervision = BY_LISTENING;
    device->beat_period = 0;
    life_cycle_run(device, now);
}

void setup_begin(struct device *device, monotime_t now)
{
    const struct bus *bus = device->fleet->context->bus;
    struct device_setup *setup = &device->setup;
    setup->began_at = now;
    setup->life_object = (struct object_address){OBJECT_IDENTITY, SUB_VENDOR};
    setup->added = 0;
    setup->identity_known = 0;
    setup->is_pre_operational = false;
    if (bus->lines[bus_line_to(bus, device->settings->port)].listen_only) {
        setup_assume(device, now);
    } else if (device_is_managed(device) && device_node_state(device) == NODE_STOPPED) {
        /* A stopped node answers no SDO. */
        setup_hold(device, ask_identity, now);
    } else {
        ask_identity(device, now);
    }
}
