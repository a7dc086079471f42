#include "gateway/devices/decimals_check.h"

#include <math.h>

#include "gateway/base/bytes.h"
#include "gateway/devices/life_cycle.h"

/* After a check that could not tell, values that are no larger pass for this long. */
#define CHECK_INTERVAL SECONDS(1)

/* A wrong decimal is a factor of 10. Together these leave room for no other decimals. */
#define MOST_DRIFT 1.5
#define MOST_SPREAD 3.0
#define LEAST_TELLING_STEPS 4.0

/* Noise can look like wrong decimals once, and a frame can be lost. */
enum { REFUTATIONS_NEEDED = 5, MOST_SILENCES = 2 };
enum { INTEGER_BEFORE, REAL, INTEGER_AFTER };
enum evidence { CONFIRMED, REFUTED, CANNOT_TELL };

void decimals_check_cancel(struct device *device)
{
    sdo_jobs_cancel(device->fleet->jobs, &device->decimals_check.job);
    device->decimals_check = (struct decimals_check){0};
}

void decimals_check_arm(struct device *device)
{
    const struct device_scale *scale = &device->settings->scale;
    decimals_check_cancel(device);
    device->decimals_check.is_armed =
        scale->integer.index != 0 && scale->real.index != 0 && device->scale.decimals >= 0;
}

static bool explains(int64_t decimals, double real, double low, double high)
{
    const double steps = real * pow(10, (double)decimals);
    return steps >= (low - 0.5) / MOST_DRIFT && steps <= (high + 1) * MOST_DRIFT;
}

/* The integer is read before and after the float, since the value may be moving. */
static enum evidence weigh(const struct sdo_step *steps, int64_t told)
{
    const double before = (double)sdo_step_number(&steps[INTEGER_BEFORE]).integer;
    const double after = (double)sdo_step_number(&steps[INTEGER_AFTER]).integer;
    const double real = fabs(sdo_step_number(&steps[REAL]).real);
    const double low = fmin(fabs(before), fabs(after));
    const double high = fmax(fabs(before), fabs(after));
    if (before * after <= 0) {
        return CANNOT_TELL;
    }
    if (explains(told, real, low, high)) {
        return low >= LEAST_TELLING_STEPS && high <= MOST_SPREAD * low ? CONFIRMED : CANNOT_TELL;
    }
    for (int64_t other = 0; other <= DEVICE_MOST_DECIMALS; other++) {
        if (explains(other, real, low, high)) {
            return REFUTED;
        }
    }
    return CANNOT_TELL;
}

static void let_pass(struct device *device, monotime_t now)
{
    struct decimals_check *check = &device->decimals_check;
    check->passes_until = now + CHECK_INTERVAL;
    check->passing_steps = check->held_steps;
    check->held_steps = 0;
    for (size_t i = 0; i < device->settings->point_count; i++) {
        struct slot *slot = &device->slots[i];
        if (slot->is_held) {
            device_put(device, slot, slot->value, slot->updated_at);
        }
    }
}

static void judge(struct sdo_job *job, monotime_t now)
{
    struct device *device = job->context;
    struct decimals_check *check = &device->decimals_check;
    if (job->outcome.error == REQUEST_OK) {
        const enum evidence evidence = weigh(check->steps, device->scale.decimals);
        check->silences = 0;
        check->refutations = evidence == REFUTED ? check->refutations + 1 : 0;
        check->is_armed = evidence != CONFIRMED;
    } else {
        /* A device that lacks one of the two has to be taken at its word. */
        check->is_armed =
            job->outcome.error != REQUEST_SDO_ABORT && ++check->silences < MOST_SILENCES;
    }
    if (check->refutations == REFUTATIONS_NEEDED) {
        device->scale.are_decimals_refuted = true;
        life_cycle_restart(device, now);
    } else if (check->is_armed && (check->refutations > 0 || check->silences > 0)) {
        (void)sdo_jobs_submit(device->fleet->jobs, job);
    } else {
        let_pass(device, now);
    }
}

static void ask(struct device *device)
{
    const struct device_scale *scale = &device->settings->scale;
    struct decimals_check *check = &device->decimals_check;
    check->steps[INTEGER_BEFORE] =
        sdo_step_read(scale->integer.index, scale->integer.sub, TYPE_I32);
    check->steps[REAL] = sdo_step_read(scale->real.index, scale->real.sub, TYPE_F32);
    check->steps[INTEGER_AFTER] = check->steps[INTEGER_BEFORE];
    check->job = device_job(device, check->steps, judge);
    check->job.step_count = COUNT_OF(check->steps);
    check->job.urgent = true;
    (void)sdo_jobs_submit(device->fleet->jobs, &check->job);
}

bool decimals_check_holds(struct device *device, struct slot *slot, union number number,
                          monotime_t now)
{
    struct decimals_check *check = &device->decimals_check;
    slot->is_held = false;
    if (!check->is_armed || !device_scales_integer(device, slot)) {
        return false;
    }
    const double steps = fabs((double)number.integer);
    if (steps <= (now < check->passes_until ? check->passing_steps : 0)) {
        return false;
    }
    slot->is_held = true;
    slot->value = number;
    check->held_steps = fmax(check->held_steps, steps);
    if (!check->job.pending) {
        ask(device);
    }
    return true;
}
