#include "gateway/convert/calibrator.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/base/queue.h"
#include "gateway/base/text.h"
#include "gateway/convert/calibration_log.h"

enum { MAX_WAITING_ACTIONS = 32 };

enum save_state { SAVE_IDLE, SAVE_UNDER_WAY, SAVE_DONE, SAVE_FAILED };

struct action {
    point_id point;
    struct write_ticket ticket;
};

struct calibrator {
    const struct service_context *context;
    struct inputs *inputs;
    struct calibration_log log;
    struct calibration_log proposed; /* while it is being saved */
    struct queue actions;            /* the first is the one under way */
    enum save_state save;
    char changed[POINT_NAME_SIZE]; /* the point that `proposed` differs in */
    enum calibration_action deed;
};

static const char *name_of(const struct calibrator *calibrator, const struct input *input)
{
    return catalog_get(image_catalog(calibrator->context->image), input->settings->to)->name;
}

static struct event event_about(const char *type, enum log_level level, const char *point)
{
    struct event event = {.type = type, .level = level};
    text_format(event.point, sizeof event.point, "%s", point);
    return event;
}

static bool is_empty(const struct calibration *calibration)
{
    return !calibration->readings[MARK_MINIMUM].is_set &&
           !calibration->readings[MARK_ZERO].is_set && !calibration->readings[MARK_MAXIMUM].is_set;
}

static enum calibration_state state_of(const struct sensor *sensor,
                                       const struct calibration_step *step)
{
    enum mark culprit = MARK_ZERO;
    if (step == NULL || is_empty(&step->calibration)) {
        return CALIBRATION_NONE;
    }
    return step->fingerprint == sensor_fingerprint(&sensor->definition) &&
                   sensor_accepts(sensor, &step->calibration, &culprit)
               ? CALIBRATION_IN_FORCE
               : CALIBRATION_SUSPENDED;
}

static void show_readings(struct image *image, const struct input *input, monotime_t now)
{
    const struct sensor *sensor = &input->settings->sensor;
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        const point_id point = input->settings->calibration.readings[mark];
        const struct optional_decimal reading =
            input->calibration.readings[mark == MARK_ZERO ? sensor->zero_is : mark];
        union number number = {.real = decimal_to_double(reading.value)};
        if (data_type_is_integer(sensor->definition.field.type)) {
            (void)decimal_to_steps(reading.value, DECIMAL_ONE, &number.integer);
        }
        if (reading.is_set || image_read(image, point, now).quality != QUALITY_NONE) {
            image_put(image, point, number, reading.is_set ? QUALITY_GOOD : QUALITY_INVALID,
                      (struct origin){0}, now);
        }
    }
}

static void apply(struct calibrator *calibrator, struct input *input, monotime_t now)
{
    struct image *image = calibrator->context->image;
    const char *name = name_of(calibrator, input);
    const struct calibration_step *step = calibration_log_last(&calibrator->log, name);
    const enum calibration_state state = state_of(&input->settings->sensor, step);
    input->calibration =
        state == CALIBRATION_IN_FORCE ? step->calibration : (struct calibration){0};
    inputs_recompute(calibrator->inputs, input, now);
    show_readings(image, input, now);
    image_put(image, input->settings->calibration.state, (union number){.integer = state},
              QUALITY_GOOD, (struct origin){0}, now);
    if (state == CALIBRATION_SUSPENDED) {
        events_report(calibrator->context->events,
                      event_about("calibration_suspended", LOG_LEVEL_WARNING, name),
                      "%s runs uncalibrated: its input has changed since it was calibrated; "
                      "calibrate it again, reset it, or restore the input",
                      name);
    }
}

void calibrator_attach(struct calibrator *calibrator, struct inputs *inputs, monotime_t now)
{
    calibrator->inputs = inputs;
    for (size_t i = 0; i < inputs->count; i++) {
        apply(calibrator, &inputs->items[i], now);
    }
}

static const struct input *find_action(const struct inputs *inputs, point_id point,
                                       enum calibration_action *action)
{
    for (size_t i = 0; i < inputs->count; i++) {
        for (*action = 0; *action < CALIBRATION_ACTIONS; (*action)++) {
            if (inputs->items[i].settings->calibration.actions[*action] == point) {
                return &inputs->items[i];
            }
        }
    }
    return NULL;
}

static bool take_mark(const struct calibrator *calibrator, const struct input *input,
                      enum mark mark, struct calibration *calibration, struct outcome *outcome,
                      monotime_t now)
{
    const struct sensor *sensor = &input->settings->sensor;
    struct decimal reading;
    if (!inputs_present_reading(calibrator->inputs, input, now, &reading)) {
        return outcome_fail(outcome, REQUEST_BUS_DOWN,
                            "there is no present position: COB-ID 0x%03X gives no fresh, valid "
                            "reading",
                            sensor->definition.cob_id);
    }
    *calibration = input->calibration;
    calibration->readings[mark == MARK_ZERO ? sensor->zero_is : mark] =
        (struct optional_decimal){true, reading};
    enum mark culprit = mark;
    if (sensor_accepts(sensor, calibration, &culprit)) {
        return true;
    }
    char text[DECIMAL_TEXT_SIZE];
    decimal_format(reading, text);
    if (culprit == sensor->pivot) {
        return outcome_fail(outcome, REQUEST_OUT_OF_RANGE, "the reading %s is not a position",
                            text);
    }
    return outcome_fail(outcome, REQUEST_OUT_OF_RANGE,
                        "with the reading %s as the %s, the %s would be on the wrong side of the "
                        "%s, or more than %d times nearer or further than the scale says",
                        text, mark_names[mark], mark_names[culprit], mark_names[sensor->pivot],
                        SENSOR_MAX_STRETCH);
}

static bool repeats(const struct calibration_step *step, const struct calibration_step *last)
{
    if (last == NULL) {
        return is_empty(&step->calibration);
    }
    bool is_same = step->fingerprint == last->fingerprint;
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        const struct optional_decimal *one = &step->calibration.readings[mark];
        const struct optional_decimal *other = &last->calibration.readings[mark];
        is_same = is_same && one->is_set == other->is_set &&
                  decimal_compare(one->value, other->value) == 0;
    }
    return is_same;
}

/* Makes the action's change in `proposed`. False when there is nothing to save; the outcome says
 * whether that is an error. */
static bool propose(struct calibrator *calibrator, point_id point, struct outcome *outcome,
                    monotime_t now)
{
    const struct input *input = find_action(calibrator->inputs, point, &calibrator->deed);
    if (input == NULL) {
        return outcome_fail(outcome, REQUEST_UNKNOWN_POINT, "a reload has removed the input");
    }
    const char *name = name_of(calibrator, input);
    text_format(calibrator->changed, sizeof calibrator->changed, "%s", name);
    if (calibrator->deed == CALIBRATION_UNDO) {
        return calibration_log_undo(&calibrator->proposed, name) ||
               outcome_fail(outcome, REQUEST_BAD_VALUE, "%s has no calibration to undo", name);
    }
    struct calibration_step step = {.fingerprint =
                                        sensor_fingerprint(&input->settings->sensor.definition)};
    text_format(step.point, sizeof step.point, "%s", name);
    if (calibrator->deed != CALIBRATION_RESET &&
        !take_mark(calibrator, input, (enum mark)calibrator->deed, &step.calibration, outcome,
                   now)) {
        return false;
    }
    if (repeats(&step, calibration_log_last(&calibrator->log, name))) {
        return false;
    }
    return calibration_log_add(&calibrator->proposed, &step) ||
           outcome_fail(outcome, REQUEST_STORE_FAILED, "at most %d points can be calibrated",
                        CALIBRATION_MAX_STEPS);
}

static void note_saved(void *context, bool saved)
{
    struct calibrator *calibrator = context;
    calibrator->save = saved ? SAVE_DONE : SAVE_FAILED;
}

static bool start_saving(struct calibrator *calibrator, struct outcome *outcome)
{
    const struct storage *storage = calibrator->context->storage;
    struct buffer text = buffer_growing();
    calibration_log_format(&calibrator->proposed, &text);
    const bool started = storage->save(storage->context, CALIBRATION_RECORD, CALIBRATION_VERSION,
                                       text.text, text.length, note_saved, calibrator);
    free(text.text);
    calibrator->save = started ? SAVE_UNDER_WAY : SAVE_IDLE;
    return started || outcome_fail(outcome, REQUEST_BUSY, "too much is waiting to be stored");
}

static void end_action(struct calibrator *calibrator, const struct outcome *outcome, monotime_t now)
{
    struct action action;
    (void)queue_pop(&calibrator->actions, &action);
    calibration_log_free(&calibrator->proposed);
    calibrator->save = SAVE_IDLE;
    action.ticket.complete(action.ticket.context, outcome, now);
}

static void commit(struct calibrator *calibrator, monotime_t now)
{
    static const char *const deeds[CALIBRATION_ACTIONS] = {
        [MARK_MINIMUM] = "the present position is its minimum",
        [MARK_ZERO] = "the present position is its zero",
        [MARK_MAXIMUM] = "the present position is its maximum",
        [CALIBRATION_UNDO] = "the last step is undone",
        [CALIBRATION_RESET] = "it is reset",
    };
    const struct calibration_log before = calibrator->log;
    calibrator->log = calibrator->proposed;
    calibrator->proposed = before;
    events_report(calibrator->context->events,
                  event_about("calibrated", LOG_LEVEL_INFO, calibrator->changed),
                  "calibration of %s: %s", calibrator->changed, deeds[calibrator->deed]);
    for (size_t i = 0; i < calibrator->inputs->count; i++) {
        struct input *input = &calibrator->inputs->items[i];
        if (strcmp(name_of(calibrator, input), calibrator->changed) == 0) {
            apply(calibrator, input, now);
        }
    }
}

void calibrator_poll(struct calibrator *calibrator, monotime_t now)
{
    while (calibrator->actions.count > 0 && calibrator->save != SAVE_UNDER_WAY) {
        const struct action *action = queue_peek(&calibrator->actions, 0);
        struct outcome outcome = {0};
        if (calibrator->save == SAVE_DONE) {
            commit(calibrator, now);
        } else if (calibrator->save == SAVE_FAILED) {
            outcome_fail(&outcome, REQUEST_STORE_FAILED,
                         "node.state_dir could not be written, so the calibration is unchanged");
        } else {
            calibrator->proposed = calibration_log_copy(&calibrator->log);
            if (propose(calibrator, action->point, &outcome, now) &&
                start_saving(calibrator, &outcome)) {
                return;
            }
        }
        end_action(calibrator, &outcome, now);
    }
}

bool calibrator_check(const struct calibrator *calibrator, struct outcome *outcome)
{
    return calibrator->actions.count < MAX_WAITING_ACTIONS ||
           outcome_fail(outcome, REQUEST_BUSY, "too many calibration actions are waiting");
}

void calibrator_begin(struct calibrator *calibrator, const struct point_write *write,
                      struct write_ticket ticket, monotime_t now)
{
    struct outcome outcome = {0};
    /* A PLC writes 0 for as long as its button is not pressed. */
    if (write->number.integer == 0 || !calibrator_check(calibrator, &outcome)) {
        ticket.complete(ticket.context, &outcome, now);
        return;
    }
    (void)queue_push(&calibrator->actions, &(struct action){write->point, ticket});
    calibrator_poll(calibrator, now);
}

bool calibrator_is_idle(const struct calibrator *calibrator)
{
    return calibrator->actions.count == 0;
}

static void load(struct calibrator *calibrator)
{
    const struct storage *storage = calibrator->context->storage;
    struct stored_record record = {0};
    enum storage_result result = storage->load(storage->context, CALIBRATION_RECORD, &record);
    if (result == STORAGE_FOUND) {
        if (record.version != CALIBRATION_VERSION ||
            !calibration_log_parse(&calibrator->log, (char *)record.data)) {
            storage->set_aside(storage->context, CALIBRATION_RECORD,
                               "this version of the program cannot read it");
            result = STORAGE_DAMAGED;
        }
        free(record.data);
    }
    if (result == STORAGE_DAMAGED) {
        events_report(calibrator->context->events,
                      (struct event){.type = "calibration_lost", .level = LOG_LEVEL_ERROR},
                      "the stored calibrations cannot be read, so all inputs run uncalibrated");
    }
}

struct calibrator *calibrator_create(const struct service_context *context)
{
    struct calibrator *calibrator = memory_allocate(1, sizeof *calibrator);
    calibrator->context = context;
    queue_init(&calibrator->actions, sizeof(struct action), MAX_WAITING_ACTIONS);
    load(calibrator);
    return calibrator;
}

void calibrator_destroy(struct calibrator *calibrator)
{
    struct outcome outcome = {0};
    outcome_fail(&outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
    while (calibrator->actions.count > 0) {
        end_action(calibrator, &outcome, 0);
    }
    calibration_log_free(&calibrator->log);
    queue_free(&calibrator->actions);
    free(calibrator);
}
