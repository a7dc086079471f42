#include <sys/mman.h>
#include <unistd.h>

#include "adapters/modbus/request_log.h"
#include "gateway/base/log.h"
#include "tests/unit/support/unit.h"

struct capture {
    struct request_log *log;
    int file;
    int original;
    char text[65536];
};

static void begin(struct capture *capture)
{
    capture->log = request_log_create();
    capture->file = memfd_create("log", MFD_CLOEXEC);
    capture->original = dup(STDERR_FILENO);
    assert_int_equal(dup2(capture->file, STDERR_FILENO), STDERR_FILENO);
}

/* Returns the number of lines. */
static size_t end(struct capture *capture)
{
    const ssize_t length = pread(capture->file, capture->text, sizeof capture->text - 1, 0);
    request_log_destroy(capture->log);
    assert_int_equal(dup2(capture->original, STDERR_FILENO), STDERR_FILENO);
    close(capture->original);
    close(capture->file);
    size_t lines = 0;
    for (ssize_t i = 0; i < length; i++) {
        lines += capture->text[i] == '\n' ? 1 : 0;
    }
    return lines;
}

static void repeat_for(struct request_log *log, const struct log_note *note, monotime_t span)
{
    for (monotime_t now = SECONDS(1000); now < SECONDS(1000) + span; now += MILLISECONDS(10)) {
        request_log_add(log, note, now);
        (void)request_log_poll(log, now);
    }
}

TEST(a_write_that_changes_nothing_is_summed_up_once_a_minute)
{
    static struct capture capture;
    begin(&capture);
    repeat_for(capture.log, &(struct log_note){"10.0.0.5", 6, .text = "the same"}, SECONDS(130));
    assert_int_equal(end(&capture), 3);
    assert_contains(capture.text, "10.0.0.5 wrote the same\n");
    assert_contains(capture.text, "(the last of 6001 since the previous line)");
}

TEST(a_value_that_changes_every_cycle_gets_a_line_in_ten_seconds_and_its_last_is_logged)
{
    static struct capture capture;
    struct log_note note = {"10.0.0.5", 6, .is_news = true, .text = "a value"};
    begin(&capture);
    repeat_for(capture.log, &note, SECONDS(59));
    note.text = "the last value";
    request_log_add(capture.log, &note, SECONDS(1059));
    const monotime_t due_at = request_log_poll(capture.log, SECONDS(1059));
    const monotime_t next = request_log_poll(capture.log, due_at);
    assert_int_equal(end(&capture), 5 + 6);
    assert_true(next == MONOTIME_NEVER);
    assert_contains(capture.text, "the last value");
}

TEST(a_refusal_or_another_client_is_logged_at_once_among_repeats)
{
    static struct capture capture;
    begin(&capture);
    repeat_for(capture.log, &(struct log_note){"10.0.0.5", 6, .text = "it"}, SECONDS(1));
    request_log_add(capture.log, &(struct log_note){"10.0.0.6", 6, .text = "it"}, SECONDS(1001));
    request_log_add(capture.log, &(struct log_note){"10.0.0.5", 6, .exception = 6, .text = "it"},
                    SECONDS(1001));
    assert_int_equal(end(&capture), 3);
    assert_contains(capture.text, "10.0.0.6 wrote it");
    assert_contains(capture.text, "warning modbus: 10.0.0.5 was refused it");
}

RUN_TESTS(cmocka_unit_test(a_write_that_changes_nothing_is_summed_up_once_a_minute),
          cmocka_unit_test(
              a_value_that_changes_every_cycle_gets_a_line_in_ten_seconds_and_its_last_is_logged),
          cmocka_unit_test(a_refusal_or_another_client_is_logged_at_once_among_repeats))
