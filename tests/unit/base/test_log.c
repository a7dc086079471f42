#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "gateway/base/log.h"
#include "tests/unit/support/unit.h"

static int real_stderr;

static void redirect_to(int descriptor)
{
    real_stderr = dup(STDERR_FILENO);
    dup2(descriptor, STDERR_FILENO);
    close(descriptor);
}

static void restore(void)
{
    dup2(real_stderr, STDERR_FILENO);
    close(real_stderr);
}

static void capture(struct log_settings settings)
{
    log_configure(settings);
    redirect_to(memfd_create("log", 0));
}

static const char *captured(void)
{
    static char text[1 << 16];
    const ssize_t length = pread(STDERR_FILENO, text, sizeof text - 1, 0);
    restore();
    text[length > 0 ? length : 0] = '\0';
    return text;
}

TEST(leaves_out_lower_levels_and_cannot_be_made_to_forge_a_line)
{
    capture((struct log_settings){.level = LOG_LEVEL_WARNING});
    log_info("test", "not shown");
    log_warning("test", "device says %s", "a\nb\x1B[2J\xFF\xC2\xB0");
    assert_string_equal(strchr(captured(), 'Z'), "Z warning test: device says a?b?[2J?\xC2\xB0\n");
}

TEST(writes_one_json_object_a_line)
{
    capture((struct log_settings){.json = true});
    log_start_writer();
    log_error("test", "a \"%s\"", "b");
    log_stop_writer();
    assert_string_equal(
        strchr(captured(), 'Z'),
        "Z\",\"level\":\"error\",\"topic\":\"test\",\"message\":\"a \\\"b\\\"\"}\n");
}

TEST(a_flood_of_one_kind_is_counted_and_does_not_hide_another)
{
    const uint64_t before = log_dropped_lines();
    capture((struct log_settings){0});
    for (int i = 0; i < 1000; i++) {
        log_info("test", "flood %d", i);
    }
    log_info("test", "something else");
    const char *text = captured();
    size_t lines = 0;
    for (const char *at = text; (at = strstr(at, "flood")) != NULL; at++) {
        lines++;
    }
    assert_contains(text, "something else");
    assert_in_range(lines, 120, 200);
    assert_int_equal(lines + log_dropped_lines() - before, 1000);
}

TEST(a_reader_that_has_stalled_holds_up_nobody)
{
    int ends[2];
    char text[4096] = "";
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(fcntl(ends[1], F_SETPIPE_SZ, sizeof text), sizeof text);
    assert_int_equal(write(ends[1], text, sizeof text), sizeof text);
    redirect_to(ends[1]);
    log_start_writer();
    log_info("test", "behind a full pipe");

    const bool was_drained = read(ends[0], text, sizeof text) == sizeof text;
    const bool has_line = read(ends[0], text, sizeof text - 1) > 0;
    log_stop_writer();
    restore();
    close(ends[0]);
    assert_true(was_drained && has_line);
    assert_contains(text, "behind a full pipe");
}

RUN_TESTS(cmocka_unit_test(leaves_out_lower_levels_and_cannot_be_made_to_forge_a_line),
          cmocka_unit_test(writes_one_json_object_a_line),
          cmocka_unit_test(a_flood_of_one_kind_is_counted_and_does_not_hide_another),
          cmocka_unit_test(a_reader_that_has_stalled_holds_up_nobody))
