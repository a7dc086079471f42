#include "gateway/base/log.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "gateway/base/clock.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/queue.h"
#include "gateway/base/text.h"
#include "gateway/base/thread.h"

enum {
    QUEUED_LINES = 512,
    RATE_LIMITS = 256,
    BURST_LINES = 120, /* enough for a whole bus that boots at once */
};

#define LINE_INTERVAL SECONDS(1)
#define STOP_PATIENCE SECONDS(1)

const char *const log_level_names[] = {"debug", "info", "warning", "error", NULL};

struct line {
    walltime_t stamp;
    enum log_level level;
    const char *topic;
    uint64_t left_out;
    char message[LOG_MESSAGE_SIZE];
};

struct rate_limit {
    const char *topic;
    const char *format;
    monotime_t paid_until; /* each line moves it one interval on */
    uint64_t left_out;
};

static struct {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    struct log_settings settings;
    struct rate_limit limits[RATE_LIMITS];
    uint64_t dropped;
    struct queue lines;
    pthread_t writer;
    bool writer_runs;
} logger = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .wake = PTHREAD_COND_INITIALIZER,
    .settings = {.level = LOG_LEVEL_INFO},
};

static void format_json(struct buffer *out, const struct line *line)
{
    json_open_object(out, NULL);
    json_put_time(out, "ts", line->stamp);
    json_put_text(out, "level", log_level_names[line->level]);
    json_put_text(out, "topic", line->topic);
    json_put_text(out, "message", line->message);
    if (line->left_out > 0) {
        json_put_integer(out, "left_out", (int64_t)line->left_out);
    }
    json_close_object(out);
}

static void format_plain(struct buffer *out, const struct line *line)
{
    char stamp[WALLTIME_TEXT_SIZE];
    walltime_format(line->stamp, stamp);
    buffer_format(out, "%s %s %s: ", stamp, log_level_names[line->level], line->topic);
    /* Text from a device or a client must not forge a line or steer a terminal. */
    const char *end = line->message + strlen(line->message);
    for (const char *at = line->message; at < end;) {
        const size_t length = text_character_length(at, (size_t)(end - at));
        const bool printable = length > 1 || (length == 1 && *at >= ' ' && *at != '\x7F');
        buffer_append(out, printable ? at : "?", printable ? length : 1);
        at += printable ? length : 1;
    }
    if (line->left_out > 0) {
        buffer_format(out, " (%llu similar lines left out)", (unsigned long long)line->left_out);
    }
}

static void print_line(const struct line *line, bool json)
{
    char memory[6 * LOG_MESSAGE_SIZE + 200];
    struct buffer out = buffer_over(memory, sizeof memory);
    (json ? format_json : format_plain)(&out, line);
    buffer_append_text(&out, "\n");
    /* Not stdio: exit() would wait for the stream's lock behind a stalled reader. */
    for (size_t done = 0; done < out.length;) {
        const ssize_t written = write(STDERR_FILENO, out.text + done, out.length - done);
        if (written <= 0) {
            return;
        }
        done += (size_t)written;
    }
}

static void *write_lines(void *unused)
{
    (void)unused;
    pthread_mutex_lock(&logger.lock);
    while (logger.writer_runs || logger.lines.count > 0) {
        struct line line;
        if (!queue_pop(&logger.lines, &line)) {
            pthread_cond_wait(&logger.wake, &logger.lock);
            continue;
        }
        const bool json = logger.settings.json;
        pthread_mutex_unlock(&logger.lock);
        print_line(&line, json);
        pthread_mutex_lock(&logger.lock);
    }
    queue_free(&logger.lines);
    pthread_mutex_unlock(&logger.lock);
    return NULL;
}

void log_configure(struct log_settings settings)
{
    pthread_mutex_lock(&logger.lock);
    logger.settings = settings;
    pthread_mutex_unlock(&logger.lock);
}

void log_start_writer(void)
{
    pthread_mutex_lock(&logger.lock);
    queue_init(&logger.lines, sizeof(struct line), QUEUED_LINES);
    logger.writer_runs = pthread_create(&logger.writer, NULL, write_lines, NULL) == 0;
    pthread_mutex_unlock(&logger.lock);
}

void log_stop_writer(void)
{
    pthread_mutex_lock(&logger.lock);
    const bool ran = logger.writer_runs;
    logger.writer_runs = false;
    pthread_cond_signal(&logger.wake);
    pthread_mutex_unlock(&logger.lock);

    if (ran && !thread_join_within(logger.writer, STOP_PATIENCE)) {
        pthread_detach(logger.writer);
    }
}

/* When the table is full, the kinds that have no place share its last entry. */
static struct rate_limit *limit_for(const char *topic, const char *format)
{
    struct rate_limit *limit = logger.limits;
    while (limit < &logger.limits[RATE_LIMITS - 1] && limit->format != NULL &&
           (limit->format != format || limit->topic != topic)) {
        limit++;
    }
    limit->topic = topic;
    limit->format = format;
    return limit;
}

static bool within_rate(struct rate_limit *limit, monotime_t now)
{
    const monotime_t paid_until = limit->paid_until > now ? limit->paid_until : now;
    if (paid_until - now > (BURST_LINES - 1) * LINE_INTERVAL) {
        return false;
    }
    limit->paid_until = paid_until + LINE_INTERVAL;
    return true;
}

void log_write(enum log_level level, const char *topic, const char *format, ...)
{
    pthread_mutex_lock(&logger.lock);
    if (level < logger.settings.level) {
        pthread_mutex_unlock(&logger.lock);
        return;
    }
    struct rate_limit *limit = limit_for(topic, format);
    if (!within_rate(limit, clock_monotonic()) ||
        (logger.writer_runs && logger.lines.count == QUEUED_LINES)) {
        limit->left_out++;
        logger.dropped++;
        pthread_mutex_unlock(&logger.lock);
        return;
    }
    struct line line = {
        .stamp = clock_wall(), .level = level, .topic = topic, .left_out = limit->left_out};
    limit->left_out = 0;
    va_list arguments;
    va_start(arguments, format);
    text_format_list(line.message, sizeof line.message, format, arguments);
    va_end(arguments);

    const bool queued = logger.writer_runs && queue_push(&logger.lines, &line);
    const bool json = logger.settings.json;
    pthread_cond_signal(&logger.wake);
    pthread_mutex_unlock(&logger.lock);
    if (!queued) {
        print_line(&line, json);
    }
}

uint64_t log_dropped_lines(void)
{
    pthread_mutex_lock(&logger.lock);
    const uint64_t dropped = logger.dropped;
    pthread_mutex_unlock(&logger.lock);
    return dropped;
}
