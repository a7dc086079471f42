#include "adapters/modbus/request_log.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/log.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

#define NEWS_INTERVAL SECONDS(10)
#define REPEATS_INTERVAL SECONDS(60)

enum { SUBJECTS = 256, BURST_LINES = 5, TEXT_SIZE = 320 };

/* One client's requests with one function to one address. */
struct subject {
    char client[CLIENT_NAME_SIZE];
    uint8_t function;
    unsigned address;
    unsigned exception; /* of the newest request, like `text` */
    char text[TEXT_SIZE];
    unsigned long unlogged;
    monotime_t noted_at;
    monotime_t paid_until; /* each line moves it one NEWS_INTERVAL on */
    monotime_t due_at;     /* of the line for the unlogged ones */
};

struct request_log {
    monotime_t deadline;
    size_t count;
    struct subject subjects[SUBJECTS];
};

static void write_line(struct subject *subject)
{
    char others[80] = "";
    if (subject->unlogged > 1) {
        text_format(others, sizeof others, " (the last of %lu since the previous line)",
                    subject->unlogged);
    }
    /* Two formats, so that the log's own rate limit never trades a refusal for a write. */
    if (subject->exception == PDU_OK) {
        log_info("modbus", "%s wrote %s%s", subject->client, subject->text, others);
    } else {
        log_warning("modbus", "%s was refused %s%s", subject->client, subject->text, others);
    }
    subject->unlogged = 0;
    subject->due_at = MONOTIME_NEVER;
}

static void settle(struct subject *subject, monotime_t now)
{
    if (now >= subject->due_at) {
        write_line(subject);
        subject->paid_until =
            (subject->paid_until > now ? subject->paid_until : now) + NEWS_INTERVAL;
    }
}

struct request_log *request_log_create(void)
{
    struct request_log *log = memory_allocate(1, sizeof *log);
    log->deadline = MONOTIME_NEVER;
    return log;
}

void request_log_destroy(struct request_log *log)
{
    for (size_t i = 0; i < log->count; i++) {
        if (log->subjects[i].unlogged > 0) {
            write_line(&log->subjects[i]);
        }
    }
    free(log);
}

static struct subject *find(struct request_log *log, const struct log_note *note)
{
    for (struct subject *subject = log->subjects; subject < log->subjects + log->count; subject++) {
        if (subject->address == note->address && subject->function == note->function &&
            strcmp(subject->client, note->client) == 0) {
            return subject;
        }
    }
    return NULL;
}

static struct subject *free_subject(struct request_log *log)
{
    if (log->count < SUBJECTS) {
        return &log->subjects[log->count++];
    }
    struct subject *oldest = log->subjects;
    for (size_t i = 1; i < SUBJECTS; i++) {
        oldest = log->subjects[i].noted_at < oldest->noted_at ? &log->subjects[i] : oldest;
    }
    if (oldest->unlogged > 0) {
        write_line(oldest);
    }
    return oldest;
}

void request_log_add(struct request_log *log, const struct log_note *note, monotime_t now)
{
    struct subject *subject = find(log, note);
    const bool is_news = note->is_news || subject == NULL ||
                         subject->exception != note->exception ||
                         now - subject->noted_at >= REPEATS_INTERVAL;
    if (subject == NULL) {
        subject = free_subject(log);
        *subject = (struct subject){
            .function = note->function, .address = note->address, .due_at = MONOTIME_NEVER};
        text_format(subject->client, sizeof subject->client, "%s", note->client);
    }
    subject->exception = note->exception;
    subject->noted_at = now;
    subject->unlogged++;
    text_format(subject->text, sizeof subject->text, "%s", note->text);
    subject->due_at = monotime_earlier(
        subject->due_at,
        is_news ? subject->paid_until - (BURST_LINES - 1) * NEWS_INTERVAL : now + REPEATS_INTERVAL);
    settle(subject, now);
    log->deadline = monotime_earlier(log->deadline, subject->due_at);
}

monotime_t request_log_poll(struct request_log *log, monotime_t now)
{
    if (now < log->deadline) {
        return log->deadline;
    }
    log->deadline = MONOTIME_NEVER;
    for (size_t i = 0; i < log->count; i++) {
        settle(&log->subjects[i], now);
        log->deadline = monotime_earlier(log->deadline, log->subjects[i].due_at);
    }
    return log->deadline;
}
