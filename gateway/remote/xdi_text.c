#include "gateway/remote/xdi_text.h"

#include <string.h>

#include "gateway/base/text.h"
#include "gateway/remote/xdi_report.h"

enum {
    SUB_SELECTED = 0x01,
    SUB_MAX_CHARACTERS = 0x02,
    SUB_FIXED_COUNT = 0x03,
    SUB_CUSTOM_COUNT = 0x04,
    SUB_BEFORE_LINES = 0x10,

    /* Always the same one: a new line for each text would use up all 32. */
    OWN_LINE = XDI_FIXED_LINES + 1,
    SHORTEST_TEXT = 4,
};

enum { LIMIT_CHARACTERS, LIMIT_FIXED, LIMIT_CUSTOM };

static uint8_t sub_of_line(unsigned line)
{
    return line == 0 ? 0 : (uint8_t)(SUB_BEFORE_LINES + line);
}

static size_t trimmed_length(const char *text)
{
    size_t length = strlen(text);
    while (length > 0 && text[length - 1] == ' ') {
        length--;
    }
    return length;
}

/* False leaves the reason in the job's outcome. */
static bool submit(struct xdi_text *text, size_t step_count,
                   void (*done)(struct sdo_job *, monotime_t))
{
    text->job = (struct sdo_job){.port = text->unit->port,
                                 .node = text->unit->node,
                                 .steps = text->steps,
                                 .step_count = step_count,
                                 .urgent = text->has_ticket,
                                 .unlock = text->steps[0].write,
                                 .done = done,
                                 .context = text};
    return sdo_jobs_submit(text->jobs, &text->job);
}

static struct origin origin_of(const struct xdi_text *text, bool written)
{
    return (struct origin){
        .node = text->unit->node, .port = (uint8_t)text->unit->port, .written = written};
}

static void show_line(const struct xdi_text *text, bool written, monotime_t now)
{
    image_put(text->context->image, text->list->line_point, (union number){.integer = text->line},
              QUALITY_GOOD, origin_of(text, written), now);
}

static void show_text(const struct xdi_text *text, bool written, monotime_t now)
{
    image_put_text(text->context->image, text->list->text_point, text->text,
                   trimmed_length(text->text), origin_of(text, written), now);
}

static void mark_stale(const struct xdi_text *text, monotime_t now)
{
    image_mark_stale(text->context->image, text->list->line_point, now);
    image_mark_stale(text->context->image, text->list->text_point, now);
}

static void report_not_set(const struct xdi_text *text, const char *cause)
{
    const struct point *point =
        catalog_get(image_catalog(text->context->image), text->list->text_point);
    xdi_report(text->context->events, text->unit, LOG_LEVEL_WARNING, "text_failed",
               "%s is not as configured: %s", point->name, cause);
}

/* --- Changing it --- */

static void end_change(struct xdi_text *text, monotime_t now)
{
    const struct outcome outcome = text->job.outcome;
    /* A wish that the bus cut short stands until the unit is back. */
    text->must_configure = text->must_configure && outcome.error == REQUEST_BUS_DOWN;
    if (text->has_ticket) {
        text->has_ticket = false;
        text->ticket.complete(text->ticket.context, &outcome, now);
    } else if (outcome.error != REQUEST_OK) {
        report_not_set(text, outcome.message);
    }
}

static void after_write(struct sdo_job *job, monotime_t now)
{
    struct xdi_text *text = job->context;
    const bool is_written = job->outcome.error == REQUEST_OK;
    const bool is_known = is_written && text->wants_text;
    if (is_written) {
        show_line(text, true, now);
    }
    if (is_known) {
        show_text(text, true, now);
    } else if (job->outcome.error != REQUEST_SDO_ABORT && !is_written) {
        mark_stale(text, now);
    }
    end_change(text, now);
    if (!is_known) {
        xdi_text_refresh(text, false);
    }
}

static size_t count_characters(const char *text)
{
    size_t count = 0;
    for (; *text != '\0'; text++) {
        count += ((unsigned char)*text & 0xC0) != 0x80 ? 1 : 0;
    }
    return count;
}

/* The steps still hold the limits that were read. */
static size_t plan_custom_text(struct xdi_text *text)
{
    const bool has_count = text->steps[LIMIT_CUSTOM].abort_code == 0;
    const int64_t custom_lines =
        has_count ? sdo_step_number(&text->steps[LIMIT_CUSTOM]).integer : 0;
    const uint16_t index = text->list->index;
    size_t length = strlen(text->text);
    while (count_characters(text->text) < SHORTEST_TEXT) {
        text->text[length++] = ' ';
        text->text[length] = '\0';
    }
    text->steps[0] = sdo_step_write_bytes(index, sub_of_line(OWN_LINE), text->text, length + 1);
    text->steps[0].block = true;
    text->steps[1] = sdo_step_write_integer(index, SUB_CUSTOM_COUNT, TYPE_U8,
                                            custom_lines > 1 ? custom_lines : 1);
    text->steps[1].optional = !has_count; /* the manual lets a list do without it */
    return 2;
}

/* A unit that does not tell a limit is left to enforce it. */
static int64_t limit(const struct xdi_text *text, size_t step, int64_t fallback)
{
    const struct sdo_step *read = &text->steps[step];
    return read->abort_code == 0 ? sdo_step_number(read).integer : fallback;
}

/* The unit takes any line's number, and shows nothing for one that does not exist. */
static bool is_within_limits(const struct xdi_text *text, struct outcome *outcome)
{
    const int characters = (int)limit(text, LIMIT_CHARACTERS, text->list->max_characters);
    if (text->wants_text) {
        return (int)count_characters(text->text) <= characters ||
               outcome_fail(outcome, REQUEST_OUT_OF_RANGE,
                            "this indicator has room for %d characters", characters);
    }
    const int fixed = (int)limit(text, LIMIT_FIXED, XDI_FIXED_LINES);
    const int custom = (int)limit(text, LIMIT_CUSTOM, XDI_LINES - XDI_FIXED_LINES);
    return text->line <= (text->line <= XDI_FIXED_LINES ? fixed : XDI_FIXED_LINES + custom) ||
           outcome_fail(outcome, REQUEST_OUT_OF_RANGE,
                        "the list has %d fixed lines from 1, and %d custom lines from 33", fixed,
                        custom);
}

static void after_limits(struct sdo_job *job, monotime_t now)
{
    struct xdi_text *text = job->context;
    if (job->outcome.error == REQUEST_OK && is_within_limits(text, &job->outcome)) {
        size_t count = text->wants_text ? plan_custom_text(text) : 0;
        text->steps[count++] = sdo_step_write_integer(text->list->index, SUB_SELECTED, TYPE_U8,
                                                      sub_of_line(text->line));
        if (submit(text, count, after_write)) {
            return;
        }
    }
    const bool was_users = text->has_ticket;
    end_change(text, now);
    if (was_users) {
        xdi_text_refresh(text, false); /* the write may have displaced one */
    }
}

/* Shows `custom` if there is one, and otherwise `line`. */
static void change(struct xdi_text *text, const char *custom, int64_t line, monotime_t now)
{
    text->wants_text = custom != NULL;
    text->line = (uint8_t)(custom != NULL ? OWN_LINE : line);
    text_format(text->text, sizeof text->text, "%s", custom != NULL ? custom : "");
    text->steps[LIMIT_CHARACTERS] = sdo_step_read(text->list->index, SUB_MAX_CHARACTERS, TYPE_U8);
    text->steps[LIMIT_FIXED] = sdo_step_read(text->list->index, SUB_FIXED_COUNT, TYPE_U8);
    text->steps[LIMIT_CUSTOM] = sdo_step_read(text->list->index, SUB_CUSTOM_COUNT, TYPE_U8);
    for (size_t i = 0; i < XDI_TEXT_STEPS; i++) {
        text->steps[i].optional = true;
    }
    if (!submit(text, XDI_TEXT_STEPS, after_limits)) {
        end_change(text, now);
    }
}

bool xdi_text_check(const struct xdi_text *text, const struct point_write *write,
                    struct outcome *outcome)
{
    const unsigned max_characters = text->list->max_characters;
    const char *flaw =
        write->point == text->list->text_point ? xdi_text_flaw(write->text, max_characters) : NULL;
    return flaw == NULL || outcome_fail(outcome, REQUEST_BAD_VALUE,
                                        "an XDi cannot show this text: %s; it takes %u characters",
                                        flaw, max_characters);
}

void xdi_text_begin(struct xdi_text *text, const struct point_write *write,
                    struct write_ticket ticket, monotime_t now)
{
    struct outcome outcome = {0};
    if (text->has_ticket) {
        outcome_fail(&outcome, REQUEST_BUSY, "this line or text is already being changed");
        ticket.complete(ticket.context, &outcome, now);
        return;
    }
    sdo_jobs_cancel(text->jobs, &text->job);
    text->must_configure = false;
    text->has_ticket = true;
    text->ticket = ticket;
    change(text, write->point == text->list->text_point ? write->text : NULL, write->number.integer,
           now);
}

/* --- Reading it --- */

static bool shows_wish(const struct xdi_text *text)
{
    const char *wish = text->list->text;
    if (wish == NULL) {
        return text->line == text->list->line;
    }
    const size_t length = trimmed_length(wish);
    return trimmed_length(text->text) == length && memcmp(text->text, wish, length) == 0;
}

static void end_refresh(struct xdi_text *text, monotime_t now)
{
    text->must_configure = text->must_configure && !shows_wish(text);
    if (text->must_configure) {
        change(text, text->list->text, text->list->line, now);
    }
}

static void after_text(struct sdo_job *job, monotime_t now)
{
    struct xdi_text *text = job->context;
    const bool is_read = job->outcome.error == REQUEST_OK;
    text->text[is_read ? job->steps[0].received : 0] = '\0';
    if (is_read) {
        show_text(text, false, now);
    } else {
        image_mark_stale(text->context->image, text->list->text_point, now);
    }
    end_refresh(text, now);
}

static void after_selection(struct sdo_job *job, monotime_t now)
{
    struct xdi_text *text = job->context;
    if (job->outcome.error != REQUEST_OK) {
        /* Most indicators have no such list: that is only news when the configuration uses it. */
        mark_stale(text, now);
        if (text->must_configure) {
            report_not_set(text, job->outcome.message);
        }
        return;
    }
    const int64_t line = sdo_step_number(&job->steps[0]).integer - SUB_BEFORE_LINES;
    text->line = (uint8_t)(line >= 1 && line <= XDI_LINES ? line : 0);
    text->text[0] = '\0';
    show_line(text, false, now);
    if (text->line == 0) {
        show_text(text, false, now);
        end_refresh(text, now);
        return;
    }
    text->steps[0] = sdo_step_read_bytes(text->list->index, sub_of_line(text->line), text->text,
                                         sizeof text->text - 1);
    text->steps[0].block = true;
    if (!submit(text, 1, after_text)) {
        mark_stale(text, now);
    }
}

void xdi_text_refresh(struct xdi_text *text, bool configure)
{
    if (text->has_ticket) {
        return;
    }
    const bool has_wish = text->list->text != NULL || text->list->line != XDI_ANY;
    sdo_jobs_cancel(text->jobs, &text->job);
    text->must_configure = text->must_configure || (configure && has_wish);
    text->steps[0] = sdo_step_read(text->list->index, SUB_SELECTED, TYPE_U8);
    /* It is refused when the line is down, and then the unit will be lost and come back. */
    (void)submit(text, 1, after_selection);
}

void xdi_text_forget(struct xdi_text *text, monotime_t now)
{
    if (!text->has_ticket) {
        sdo_jobs_cancel(text->jobs, &text->job);
    }
    mark_stale(text, now);
}

void xdi_text_cancel(struct xdi_text *text, monotime_t now)
{
    sdo_jobs_cancel(text->jobs, &text->job);
    if (text->has_ticket) {
        outcome_fail(&text->job.outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
        end_change(text, now);
    }
}
