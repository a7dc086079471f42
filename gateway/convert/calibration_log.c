#include "gateway/convert/calibration_log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/base/text.h"

#define NOT_SET "-"

enum { FINGERPRINT_DIGITS = 16 };

struct calibration_log calibration_log_copy(const struct calibration_log *log)
{
    struct calibration_log copy = {memory_allocate(log->count, sizeof *log->steps), log->count};
    for (size_t i = 0; i < log->count; i++) {
        copy.steps[i] = log->steps[i];
    }
    return copy;
}

void calibration_log_free(struct calibration_log *log)
{
    free(log->steps);
    *log = (struct calibration_log){0};
}

const struct calibration_step *calibration_log_last(const struct calibration_log *log,
                                                    const char *point)
{
    for (size_t i = log->count; i-- > 0;) {
        if (strcmp(log->steps[i].point, point) == 0) {
            return &log->steps[i];
        }
    }
    return NULL;
}

static void remove_step(struct calibration_log *log, const struct calibration_step *step)
{
    const size_t at = (size_t)(step - log->steps);
    log->count--;
    memmove(&log->steps[at], &log->steps[at + 1], (log->count - at) * sizeof *step);
}

static bool make_room(struct calibration_log *log, const char *point)
{
    size_t own_steps = 0;
    for (size_t i = log->count; i-- > 0;) {
        if (strcmp(log->steps[i].point, point) == 0 && ++own_steps == CALIBRATION_STEPS_PER_POINT) {
            remove_step(log, &log->steps[i]);
            return true;
        }
    }
    for (size_t i = 0; i < log->count && log->count == CALIBRATION_MAX_STEPS; i++) {
        const struct calibration_step *step = &log->steps[i];
        if (strcmp(step->point, point) == 0 || calibration_log_last(log, step->point) != step) {
            remove_step(log, step);
        }
    }
    return log->count < CALIBRATION_MAX_STEPS;
}

bool calibration_log_add(struct calibration_log *log, const struct calibration_step *step)
{
    if (!make_room(log, step->point)) {
        return false;
    }
    log->steps = memory_resize(log->steps, log->count + 1, sizeof *step);
    log->steps[log->count++] = *step;
    return true;
}

bool calibration_log_undo(struct calibration_log *log, const char *point)
{
    const struct calibration_step *step = calibration_log_last(log, point);
    if (step != NULL) {
        remove_step(log, step);
    }
    return step != NULL;
}

void calibration_log_format(const struct calibration_log *log, struct buffer *out)
{
    for (size_t i = 0; i < log->count; i++) {
        const struct calibration_step *step = &log->steps[i];
        buffer_format(out, "%s %016" PRIx64, step->point, step->fingerprint);
        for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
            char reading[DECIMAL_TEXT_SIZE] = NOT_SET;
            if (step->calibration.readings[mark].is_set) {
                decimal_format(step->calibration.readings[mark].value, reading);
            }
            buffer_format(out, " %s", reading);
        }
        buffer_append_text(out, "\n");
    }
}

static bool parse_step(char *line, struct calibration_step *step)
{
    const char *point = strsep(&line, " ");
    const char *fingerprint = strsep(&line, " ");
    if (line == NULL || !point_name_is_valid(point) || strlen(fingerprint) != FINGERPRINT_DIGITS ||
        strspn(fingerprint, "0123456789abcdef") != FINGERPRINT_DIGITS) {
        return false;
    }
    *step = (struct calibration_step){.fingerprint = strtoull(fingerprint, NULL, 16)};
    text_format(step->point, sizeof step->point, "%s", point);
    for (enum mark mark = 0; mark < MARK_COUNT; mark++) {
        struct optional_decimal *reading = &step->calibration.readings[mark];
        const char *word = strsep(&line, " ");
        if (word == NULL) {
            return false;
        }
        reading->is_set = strcmp(word, NOT_SET) != 0;
        if (reading->is_set && !decimal_parse(word, strlen(word), &reading->value)) {
            return false;
        }
    }
    return line == NULL;
}

bool calibration_log_parse(struct calibration_log *log, char *text)
{
    while (text != NULL && *text != '\0') {
        struct calibration_step step;
        if (!parse_step(strsep(&text, "\n"), &step) || !calibration_log_add(log, &step)) {
            calibration_log_free(log);
            return false;
        }
    }
    return true;
}
