#include <ftw.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapters/store/history_store.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

/* Version 1 as the first release writes it. It must stay readable. */
static const char version_1[] =
    "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA user_version = 1;"
    "CREATE TABLE samples (seq INTEGER PRIMARY KEY AUTOINCREMENT, point TEXT NOT NULL, value,"
    " exponent INTEGER, quality INTEGER NOT NULL, ts_ms INTEGER NOT NULL);"
    "CREATE TABLE events (seq INTEGER PRIMARY KEY AUTOINCREMENT, members TEXT NOT NULL);"
    "INSERT INTO samples VALUES (7, 'a', 410, -1, 1, 1772360102123), (8, 'b', 1, NULL, 2, 0),"
    " (9, 'c', 'x\"', NULL, 1, 0), (10, 'd', NULL, NULL, 3, 0);"
    "INSERT INTO events VALUES (3, '\"type\":\"boot_up\"');";

static char folder[32];
static char path[64];
static struct metrics *metrics;
static struct events *events;
static struct history_store *store;
static struct buffer batch;
static monotime_t now;
static uint64_t cursor;

static int set_up(void **state)
{
    (void)state;
    text_format(folder, sizeof folder, "/tmp/xdigate-XXXXXX");
    assert_non_null(mkdtemp(folder));
    text_format(path, sizeof path, "%s/history.db", folder);
    metrics = metrics_create();
    events = events_create(metrics);
    batch = buffer_growing();
    cursor = 0;
    return 0;
}

static int remove_entry(const char *name, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(name);
}

static int tear_down(void **state)
{
    (void)state;
    history_store_destroy(store, now);
    events_destroy(events);
    metrics_destroy(metrics);
    free(batch.text);
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void edit_file(const char *statements)
{
    sqlite3 *file = NULL;
    assert_int_equal(sqlite3_open(path, &file), SQLITE_OK);
    assert_int_equal(sqlite3_exec(file, statements, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(file);
}

static void pass(monotime_t span)
{
    now += span;
    (void)history_store_poll(store, now);
}

static void start(int64_t max_bytes)
{
    store = history_store_create(folder, max_bytes, events, metrics);
    pass(0);
}

static void add(struct sample sample, const char *text)
{
    sample.resolution = (struct decimal){1, -2};
    sample.quality = sample.has_value ? QUALITY_GOOD : QUALITY_INVALID;
    history_store_add_sample(store, "p", &sample, text, now);
}

static void add_number(int64_t steps)
{
    add((struct sample){.type = TYPE_I32, .number.integer = steps, .has_value = true}, "");
}

static const char *offer(size_t most_bytes)
{
    return history_store_offer(store, most_bytes, &batch, now) ? batch.text : "";
}

static const char *next_event_type(void)
{
    struct event event;
    return events_next(events, &cursor, &event) ? event.type : "";
}

TEST(a_file_of_version_1_is_delivered_and_numbered_on)
{
    edit_file(version_1);
    start(1000000);
    assert_string_equal(
        offer(4096),
        "{\"samples\":[{\"seq\":7,\"point\":\"a\",\"value\":41.0,\"quality\":\"good\","
        "\"ts\":\"2026-03-01T10:15:02.123Z\"},"
        "{\"seq\":8,\"point\":\"b\",\"value\":true,\"quality\":\"stale\","
        "\"ts\":\"1970-01-01T00:00:00.000Z\"},"
        "{\"seq\":9,\"point\":\"c\",\"value\":\"x\\\"\",\"quality\":\"good\","
        "\"ts\":\"1970-01-01T00:00:00.000Z\"},"
        "{\"seq\":10,\"point\":\"d\",\"value\":null,\"quality\":\"invalid\","
        "\"ts\":\"1970-01-01T00:00:00.000Z\"}],\"events\":[{\"seq\":3,\"type\":\"boot_up\"}]}");
    history_store_acknowledge(store, now);
    history_store_destroy(store, now);
    start(1000000);
    assert_string_equal(offer(4096), "");
    add_number(5);
    pass(SECONDS(1));
    assert_contains(offer(4096), "{\"samples\":[{\"seq\":11,\"point\":\"p\",\"value\":0.05,");
    assert_null(strstr(batch.text, "events"));
}

TEST(each_kind_of_value_is_committed_within_a_second_and_not_at_once)
{
    start(1000000);
    add((struct sample){.type = TYPE_BOOL, .has_value = true}, "");
    add((struct sample){.type = TYPE_STRING, .has_value = true}, "12\xFF");
    add((struct sample){.type = TYPE_F32, .number.real = (double)0.1F, .has_value = true}, "");
    add((struct sample){.type = TYPE_I16, .number.integer = 0x7FFF}, "");
    pass(MILLISECONDS(500));
    assert_string_equal(offer(4096), "");
    pass(MILLISECONDS(400));
    assert_contains(offer(4096), "\"seq\":1,\"point\":\"p\",\"value\":false,");
    assert_contains(batch.text, "\"value\":\"12\\ufffd\",");
    assert_contains(batch.text, "\"value\":0.1,");
    assert_contains(batch.text, "\"value\":null,\"quality\":\"invalid\"");
}

TEST(a_batch_is_offered_until_it_is_acknowledged)
{
    start(1000000);
    add_number(1);
    add_number(2);
    pass(SECONDS(1));
    assert_contains(offer(1), "\"seq\":1,");
    assert_contains(offer(1), "\"seq\":1,");
    history_store_acknowledge(store, now);
    assert_contains(offer(1), "[{\"seq\":2,");
}

TEST(a_lowered_limit_shrinks_the_file_and_events_cannot_fill_it)
{
    start(1000000);
    for (int i = 0; i < 15000; i++) {
        add_number(i);
    }
    history_store_destroy(store, now);
    start(64000);
    add_number(0);
    for (int i = 0; i < 1000; i++) {
        history_store_add_event(store, &(struct event){.type = "boot_up", .message = "x"}, now);
    }
    pass(SECONDS(1));
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    assert_in_range(status.st_size, 32000, 64000);
    assert_string_equal(next_event_type(), "history_overflow");
    assert_contains(offer(1000000), "\"seq\":15001,");
    assert_contains(batch.text, "\"events\":[{\"seq\":985,");
}

static void assert_begins_anew_after(const char *harm)
{
    edit_file(version_1);
    edit_file(harm);
    start(1000000);
    add_number(1);
    assert_string_equal(offer(4096), "");
    pass(SECONDS(1));
    assert_string_equal(next_event_type(), "history_damaged");
    assert_contains(offer(4096), "\"value\":0.01,");
    char aside[96];
    text_format(aside, sizeof aside, "%s.damaged-1", path);
    assert_int_equal(access(aside, F_OK), 0);
}

TEST(a_file_of_a_later_version_is_kept_aside)
{
    assert_begins_anew_after("PRAGMA user_version = 2");
}

TEST(a_file_without_its_table_is_kept_aside)
{
    assert_begins_anew_after("DROP TABLE events");
}

TEST(a_file_with_an_impossible_row_is_kept_aside)
{
    assert_begins_anew_after("UPDATE samples SET quality = 99 WHERE seq = 9");
}

TEST(samples_wait_up_to_a_limit_while_the_file_cannot_be_written)
{
    assert_int_equal(mkdir(path, 0700), 0);
    start(10000000);
    int count = 0;
    for (; history_store_has_room(store); count++) {
        add_number(count);
    }
    pass(SECONDS(3));
    pass(SECONDS(3));
    assert_string_equal(next_event_type(), "history_failed");
    assert_string_equal(next_event_type(), "");
    assert_int_equal(rmdir(path), 0);
    pass(SECONDS(3));
    assert_string_equal(next_event_type(), "history_resumed");
    assert_int_equal(metric_get(metrics_gauge(metrics, "xdigate_history_backlog", "", "")), count);
}

TEST(a_file_that_is_deleted_while_in_use_is_numbered_on)
{
    start(1000000);
    add_number(1);
    pass(SECONDS(1));
    assert_contains(offer(4096), "\"seq\":1,");
    history_store_acknowledge(store, now);
    assert_int_equal(unlink(path), 0);
    add_number(2);
    pass(SECONDS(1));
    pass(SECONDS(3));
    assert_contains(offer(4096), "[{\"seq\":2,\"point\":\"p\",\"value\":0.02,");
}

#define STORE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

RUN_TESTS(STORE_TEST(a_file_of_version_1_is_delivered_and_numbered_on),
          STORE_TEST(each_kind_of_value_is_committed_within_a_second_and_not_at_once),
          STORE_TEST(a_batch_is_offered_until_it_is_acknowledged),
          STORE_TEST(a_lowered_limit_shrinks_the_file_and_events_cannot_fill_it),
          STORE_TEST(a_file_of_a_later_version_is_kept_aside),
          STORE_TEST(a_file_without_its_table_is_kept_aside),
          STORE_TEST(a_file_with_an_impossible_row_is_kept_aside),
          STORE_TEST(samples_wait_up_to_a_limit_while_the_file_cannot_be_written),
          STORE_TEST(a_file_that_is_deleted_while_in_use_is_numbered_on))
