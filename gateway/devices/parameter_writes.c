#include "gateway/devices/parameter_writes.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "gateway/canopen/nmt.h"
#include "gateway/devices/pending_units.h"
#include "gateway/devices/upkeep.h"
#include "gateway/xdinet/lock.h"

/* Storing and calibrating take a device longer than taking a number. */
#define ACTION_TIMEOUT SECONDS(3)

enum { MAX_OPEN_WRITES = 256 };

struct open_write {
    struct sdo_job job;
    struct sdo_step step;
    struct device *device; /* NULL while the entry is free */
    struct slot *slot;
    struct write_ticket ticket;
    char text[POINT_TEXT_SIZE];
};

struct parameter_writes {
    struct open_write pool[MAX_OPEN_WRITES];
};

struct parameter_writes *parameter_writes_create(void)
{
    return memory_allocate(1, sizeof(struct parameter_writes));
}

void parameter_writes_destroy(struct parameter_writes *writes)
{
    struct outcome outcome = {0};
    outcome_fail(&outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
    for (size_t i = 0; i < MAX_OPEN_WRITES; i++) {
        struct open_write *open = &writes->pool[i];
        if (open->device != NULL) {
            sdo_jobs_cancel(open->device->fleet->jobs, &open->job);
            open->ticket.complete(open->ticket.context, &outcome, 0);
        }
    }
    free(writes);
}

/* A PLC writes all its coils in every cycle, so an action is only carried out for a 1. */
static bool is_idle_trigger(const struct device_point *point, const struct point_write *write)
{
    return (point->has_signature || point->role == ROLE_RESET) && write->number.integer == 0;
}

bool parameter_writes_check(const struct device *device, const struct slot *slot,
                            const struct point_write *write, struct outcome *outcome)
{
    if (is_idle_trigger(slot->point, write)) {
        return true;
    }
    if (slot->point->role == ROLE_RESET && !device_is_managed(device)) {
        return outcome_fail(outcome, REQUEST_NOT_WRITABLE, "the gateway does not manage %s",
                            device->settings->name);
    }
    return device_takes_sdo(device, outcome);
}

static void note_written_unit(struct device *device, int64_t unit_code)
{
    struct told_scale *scale = &device->scale;
    if (scale->unit_code >= 0 && unit_code != scale->unit_code && !scale->has_pending_unit) {
        scale->has_pending_unit = true;
        pending_units_save(device->fleet);
    }
}

static void end_write(struct sdo_job *job, monotime_t now)
{
    struct open_write *open = job->context;
    struct device *device = open->device;
    const struct device_point *point = open->slot->point;
    /* After a timeout, too: only the answer may have been lost. */
    if (object_address_equals(point->object, device->settings->scale.unit) &&
        job->outcome.error != REQUEST_SDO_ABORT) {
        note_written_unit(device, sdo_step_number(&open->step).integer);
    }
    if (device->phase == PHASE_RUNNING && job->outcome.error == REQUEST_OK &&
        point->role == ROLE_PARAMETER) {
        upkeep_take(device, &open->step, now, now);
    } else if (device->phase == PHASE_RUNNING && job->outcome.error != REQUEST_SDO_ABORT) {
        /* There is no telling which settings have changed. */
        upkeep_plan_settings(device, now);
    }
    open->ticket.complete(open->ticket.context, &job->outcome, now);
    open->device = NULL;
}

static struct sdo_step step_for(struct open_write *open, const struct point_write *write)
{
    const struct device_point *point = open->slot->point;
    const struct object_address object = point->object;
    if (point->type != TYPE_STRING) {
        return sdo_step_write(object.index, object.sub, point->type,
                              point->has_signature ? (union number){.integer = point->signature}
                                                   : write->number);
    }
    text_format(open->text, sizeof open->text, "%s", write->text);
    return sdo_step_write_bytes(object.index, object.sub, open->text, strlen(open->text));
}

static bool submit(struct open_write *open, const struct point_write *write)
{
    const struct device_settings *settings = open->device->settings;
    const struct device_point *point = open->slot->point;
    open->step = step_for(open, write);
    open->job = device_job(open->device, &open->step, end_write);
    open->job.context = open;
    open->job.step_count = 1;
    open->job.urgent = true;
    open->job.unlock =
        (settings->quirks & QUIRK_SDO_LOCK) != 0 && xdi_lock_guards(point->object.index);
    open->job.save = open->job.unlock && settings->saves_writes;
    open->job.timeout = point->role == ROLE_ACTION ? ACTION_TIMEOUT : 0;
    return sdo_jobs_submit(open->device->fleet->jobs, &open->job);
}

static struct open_write *find_free(struct parameter_writes *writes)
{
    for (size_t i = 0; i < MAX_OPEN_WRITES; i++) {
        if (writes->pool[i].device == NULL) {
            return &writes->pool[i];
        }
    }
    return NULL;
}

void parameter_writes_begin(struct parameter_writes *writes, struct device *device,
                            struct slot *slot, const struct point_write *write,
                            struct write_ticket ticket, monotime_t now)
{
    struct outcome outcome = {0};
    struct open_write *open = find_free(writes);
    if (is_idle_trigger(slot->point, write)) {
        outcome.error = REQUEST_OK;
    } else if (slot->point->role == ROLE_RESET) {
        if (!device_send_nmt(device, NMT_RESET_NODE)) {
            outcome_fail(&outcome, REQUEST_BUS_DOWN, "%s cannot send",
                         port_name(device->settings->port));
        }
    } else if (open == NULL) {
        outcome_fail(&outcome, REQUEST_BUSY, "too many writes are waiting for devices");
    } else {
        *open = (struct open_write){.device = device, .slot = slot, .ticket = ticket};
        if (submit(open, write)) {
            return;
        }
        outcome = open->job.outcome;
        open->device = NULL;
    }
    ticket.complete(ticket.context, &outcome, now);
}
