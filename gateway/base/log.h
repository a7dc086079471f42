/* The log on standard error. Any thread may write to it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { LOG_MESSAGE_SIZE = 600 /* a longer message is cut */ };

enum log_level { LOG_LEVEL_DEBUG, LOG_LEVEL_INFO, LOG_LEVEL_WARNING, LOG_LEVEL_ERROR };

/* "debug", "info", "warning", "error", NULL. */
extern const char *const log_level_names[];

struct log_settings {
    enum log_level level;
    bool json;
};

void log_configure(struct log_settings settings);

/* Between these two calls a thread of its own writes the lines, so that a reader of standard
 * error that stalls holds up nobody. Lines that find its queue full are dropped and counted. */
void log_start_writer(void);
void log_stop_writer(void);

/* `topic` is a string literal such as "mqtt". Lines with the same topic and format share a rate
 * limit; the next line that passes says how many were left out. */
__attribute__((format(printf, 3, 4))) void log_write(enum log_level level, const char *topic,
                                                     const char *format, ...);

/* Lines left out by the rate limit or a full queue. */
uint64_t log_dropped_lines(void);

#define log_debug(...) log_write(LOG_LEVEL_DEBUG, __VA_ARGS__)
#define log_info(...) log_write(LOG_LEVEL_INFO, __VA_ARGS__)
#define log_warning(...) log_write(LOG_LEVEL_WARNING, __VA_ARGS__)
#define log_error(...) log_write(LOG_LEVEL_ERROR, __VA_ARGS__)
