#include "gateway/devices/upkeep.h"

#include "gateway/canopen/sdo.h"
#include "gateway/devices/links.h"

#define LONGEST_REFRESH SECONDS(1)
#define RETRY_INTERVAL SECONDS(5)

/* In case a frame with a change was lost. */
#define ON_CHANGE_READ_INTERVAL SECONDS(10)

/* In case someone has changed it in the device's menu. */
#define SETTING_READ_INTERVAL SECONDS(60)

enum { REFRESHES_PER_TIMEOUT = 3 };

static bool is_live_value(const struct slot *slot)
{
    return slot->point->role == ROLE_INPUT || slot->point->role == ROLE_OUTPUT ||
           slot->point->poll != 0;
}

static monotime_t refresh_interval(const struct device *device, const struct slot *slot)
{
    return monotime_earlier(device_catalog_point(device, slot)->timeout / REFRESHES_PER_TIMEOUT,
                            LONGEST_REFRESH);
}

/* A read that is due at once, and again after each `interval` without news. */
static void plan_reads(struct device *device, struct slot *slot, monotime_t interval,
                       monotime_t now)
{
    const bool can_read =
        slot->point->is_readable && !slot->is_lacking && device->supervision != BY_LISTENING;
    slot->read_interval = can_read ? interval : MONOTIME_NEVER;
    slot->read_at = can_read ? now : MONOTIME_NEVER;
    device_hasten(device, &device->upkeep_at, slot->read_at);
}

static void plan_no_reads(struct slot *slot)
{
    slot->read_interval = MONOTIME_NEVER;
    slot->read_at = MONOTIME_NEVER;
}

void upkeep_plan_settings(struct device *device, monotime_t now)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (slot->point->role == ROLE_PARAMETER && !is_live_value(slot)) {
            const bool can_change = device_catalog_point(device, slot)->accepts_writes;
            plan_reads(device, slot, can_change ? SETTING_READ_INTERVAL : MONOTIME_NEVER, now);
        }
    }
}

void upkeep_renew(struct device *device, struct slot *slot, monotime_t now)
{
    slot->renew_at = now + refresh_interval(device, slot);
    device_hasten(device, &device->upkeep_at, slot->renew_at);
}

/* How well the PDOs keep a value fresh, from worst to best. */
enum cover { COVER_NONE, COVER_SOMETIMES, COVER_ON_CHANGE, COVER_CYCLIC };

static enum cover cover_of(const struct link *link, const struct slot *slot)
{
    const struct device *device = link->device;
    const bool is_cyclic = link_period(link) < device_catalog_point(device, slot)->timeout;
    if (link->wanted->is_on_change && !(is_cyclic && link->is_seen_repeating) &&
        pdo_shape_is_event_driven(&link->shape)) {
        return device->supervision == BY_SDO ? COVER_SOMETIMES : COVER_ON_CHANGE;
    }
    return is_cyclic ? COVER_CYCLIC : COVER_SOMETIMES;
}

static enum cover best_cover(const struct device *device, const struct slot *slot)
{
    enum cover best = COVER_NONE;
    for (size_t i = 0; i < device->settings->pdo_count; i++) {
        const struct link *link = &device->links[i];
        for (size_t field = 0; field < link->field_count; field++) {
            if (link->fields[field].slot == slot && cover_of(link, slot) > best) {
                best = cover_of(link, slot);
            }
        }
    }
    return best;
}

static void plan_live_value(struct device *device, struct slot *slot, monotime_t now)
{
    const enum cover cover = best_cover(device, slot);
    slot->renew_at = MONOTIME_NEVER;
    if (slot->point->poll != 0) {
        plan_reads(device, slot, slot->point->poll, now);
    } else if (cover == COVER_CYCLIC || (cover == COVER_NONE && slot->point->is_dormant)) {
        plan_no_reads(slot);
    } else if (cover == COVER_ON_CHANGE) {
        plan_reads(device, slot, ON_CHANGE_READ_INTERVAL, now);
        upkeep_renew(device, slot, now);
    } else {
        plan_reads(device, slot, refresh_interval(device, slot), now);
    }
}

void upkeep_plan_live_values(struct device *device, monotime_t now)
{
    for (size_t i = 0; i < device->settings->point_count && device->is_live; i++) {
        struct slot *slot = &device->slots[i];
        if (is_live_value(slot) && slot->point->role != ROLE_OUTPUT) {
            plan_live_value(device, slot, now);
        }
    }
}

static void drop(struct device *device, struct slot *slot, monotime_t now)
{
    if (device->reader.slot == slot) {
        sdo_jobs_cancel(device->fleet->jobs, &device->reader.job);
        device_hasten(device, &device->upkeep_at, now);
    }
    plan_no_reads(slot);
    slot->renew_at = MONOTIME_NEVER;
    slot->is_held = false;
    slot->has_failed = false;
    image_mark_stale(device->fleet->context->image, slot->point->id, now);
}

void upkeep_drop_live_values(struct device *device, monotime_t now)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        if (is_live_value(&device->slots[i])) {
            drop(device, &device->slots[i], now);
        }
    }
}

void upkeep_drop_all(struct device *device, monotime_t now)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        drop(device, &device->slots[i], now);
        device->slots[i].is_lacking = false;
    }
}

/* --- Reading --- */

static bool is_read_by(const struct slot *slot, const struct sdo_step *step)
{
    const struct device_point *point = slot->point;
    return object_address_equals(point->object, (struct object_address){step->index, step->sub}) &&
           (point->type == TYPE_STRING ? TYPE_BYTES : point->type) == step->type &&
           (point->role == ROLE_PARAMETER || point->role == ROLE_INPUT);
}

static void put(struct device *device, struct slot *slot, const struct sdo_step *step,
                monotime_t now)
{
    if (slot->point->type == TYPE_STRING) {
        const struct origin origin = {device->settings->node, (uint8_t)device->settings->port,
                                      false};
        image_put_text(device->fleet->context->image, slot->point->id, (const char *)step->data,
                       step->write ? step->size : step->received, origin, now);
        return;
    }
    union number number = sdo_step_number(step);
    if (slot->point->is_bit) {
        number.integer = (int64_t)((uint64_t)number.integer >> slot->point->bit & 1);
    }
    device_put(device, slot, number, now);
}

void upkeep_take(struct device *device, const struct sdo_step *step, monotime_t asked_at,
                 monotime_t now)
{
    for (size_t i = 0; i < device->settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (!is_read_by(slot, step) || (is_live_value(slot) && !device->is_live)) {
            continue;
        }
        /* A PDO that has overtaken the answer is the newer of the two. */
        if (slot->point->role != ROLE_INPUT || slot->updated_at <= asked_at) {
            put(device, slot, step, now);
        }
        slot->has_failed = false;
        slot->read_at = monotime_after(asked_at, slot->read_interval);
        device_hasten(device, &device->upkeep_at, slot->read_at);
    }
}

static bool says_lacking(uint32_t abort_code)
{
    return abort_code == SDO_ABORT_NO_OBJECT || abort_code == SDO_ABORT_NO_SUB_INDEX ||
           abort_code == SDO_ABORT_WRITE_ONLY || abort_code == SDO_ABORT_UNSUPPORTED_ACCESS;
}

/* A device may refuse by silence, and each such read holds up all others for a second. */
static monotime_t retry_pause(const struct slot *slot)
{
    return slot->has_failed && !is_live_value(slot)
               ? SETTING_READ_INTERVAL
               : monotime_earlier(slot->read_interval, RETRY_INTERVAL);
}

static void take_failure(struct device *device, const struct outcome *outcome, monotime_t now)
{
    const struct device_point *failed = device->reader.slot->point;
    const bool is_lacking =
        outcome->error == REQUEST_SDO_ABORT && says_lacking(outcome->abort_code);
    for (size_t i = 0; i < device->settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        const struct object_address object = slot->point->object;
        const bool is_past_end = (is_lacking || !is_live_value(slot)) && failed->is_element &&
                                 slot->point->is_element && object.index == failed->object.index &&
                                 object.sub > failed->object.sub;
        if (!is_past_end && !object_address_equals(object, failed->object)) {
            continue;
        }
        if (is_lacking) {
            slot->is_lacking = true;
            plan_no_reads(slot);
        } else if (slot->read_at != MONOTIME_NEVER) {
            slot->read_at = now + retry_pause(slot);
            slot->has_failed = true;
        }
    }
    if (is_lacking && failed->poll != 0 && !failed->is_element) {
        device_warn(device, "cannot be polled for %s: %s",
                    device_catalog_point(device, device->reader.slot)->name, outcome->message);
    }
}

/* As after a switch of lines: the silence was the old line's, and must not put off the new read. */
static bool is_planned_anew(const struct device_reader *reader)
{
    return reader->job.outcome.error == REQUEST_TIMEOUT && reader->slot->read_at > reader->asked_at;
}

static void end_read(struct sdo_job *job, monotime_t now)
{
    struct device *device = job->context;
    if (job->outcome.error == REQUEST_OK) {
        upkeep_take(device, &device->reader.step, device->reader.asked_at, now);
    } else if (!is_planned_anew(&device->reader)) {
        take_failure(device, &job->outcome, now);
    }
    device_hasten(device, &device->upkeep_at, now);
}

static void begin_read(struct device *device, struct slot *slot, monotime_t now)
{
    struct device_reader *reader = &device->reader;
    const struct object_address object = slot->point->object;
    reader->step =
        slot->point->type == TYPE_STRING
            ? sdo_step_read_bytes(object.index, object.sub, reader->text, sizeof reader->text)
            : sdo_step_read(object.index, object.sub, slot->point->type);
    reader->job = device_job(device, &reader->step, end_read);
    reader->job.step_count = 1;
    reader->slot = slot;
    reader->asked_at = now;
    if (!sdo_jobs_submit(device->fleet->jobs, &reader->job)) {
        device_hasten(device, &device->upkeep_at, now + LONGEST_REFRESH);
    }
}

static void renew(struct device *device, struct slot *slot, monotime_t now)
{
    struct image *image = device->fleet->context->image;
    const struct sample sample = image_read(image, slot->point->id, now);
    const bool is_vouched_for =
        slot->point->role == ROLE_OUTPUT || device_node_state(device) == NODE_OPERATIONAL;
    if (sample.quality == QUALITY_GOOD && is_vouched_for) {
        image_put(image, sample.point, sample.number, QUALITY_GOOD, sample.origin, now);
    }
    slot->renew_at = now + refresh_interval(device, slot);
}

/* Live values go first, so that a long list of settings does not let them go stale. */
static bool goes_before(const struct slot *one, const struct slot *other, monotime_t now)
{
    if (one->read_at <= now && other->read_at <= now &&
        is_live_value(one) != is_live_value(other)) {
        const struct slot *setting = is_live_value(one) ? other : one;
        return (setting->read_at + RETRY_INTERVAL <= now) == (setting == one);
    }
    return one->read_at < other->read_at;
}

void upkeep_poll(struct device *device, monotime_t now)
{
    struct slot *next = NULL;
    device->upkeep_at = MONOTIME_NEVER;
    for (size_t i = 0; i < device->settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (now >= slot->renew_at) {
            renew(device, slot, now);
        }
        device->upkeep_at = monotime_earlier(device->upkeep_at, slot->renew_at);
        next = next == NULL || goes_before(slot, next, now) ? slot : next;
    }
    if (next == NULL || device->reader.job.pending) {
        return;
    }
    if (now >= next->read_at) {
        begin_read(device, next, now);
    } else {
        device->upkeep_at = monotime_earlier(device->upkeep_at, next->read_at);
    }
}
