#include "adapters/store/history_db.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/json_writer.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

enum {
    FORMAT_VERSION = 1,
    PAGE_BYTES = 4096,
    LARGEST_IDLE_JOURNAL = 256 * 1024,
    BYTES_PER_KEPT_EVENT = 4000, /* of the limit: events get about a tenth of the file */
    ROWS_PER_STEP = 32,          /* between two looks at the size, and dropped at once */
    SPARE_PAGES = 2,             /* for those rows */
    MOST_SMALL_DELETIONS = 32,
    BUSY_TIMEOUT_MS = 200, /* for someone who looks into the file */
};

/* A number is `value` x 10^`exponent`. An integer without an exponent is true or false. */
static const char schema[] =
    "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL; BEGIN;"
    "CREATE TABLE samples (seq INTEGER PRIMARY KEY AUTOINCREMENT, point TEXT NOT NULL, value,"
    " exponent INTEGER, quality INTEGER NOT NULL, ts_ms INTEGER NOT NULL);"
    "CREATE TABLE events (seq INTEGER PRIMARY KEY AUTOINCREMENT, members TEXT NOT NULL);"
    "INSERT INTO sqlite_sequence VALUES ('samples', %lld), ('events', %lld);"
    "PRAGMA user_version = %d; COMMIT";

/* Not a write-ahead log: once that has filled the disk, not even a deletion can be written. */
static const char settings[] =
    "PRAGMA journal_mode = PERSIST; PRAGMA journal_size_limit = %lld; PRAGMA synchronous = FULL;"
    "PRAGMA secure_delete = OFF; PRAGMA cache_size = -256; PRAGMA temp_store = MEMORY";

enum statement {
    INSERT_SAMPLE,
    INSERT_EVENT,
    DELETE_SAMPLES,
    DELETE_EVENTS,
    DELETE_FIRST_SAMPLES,
    DELETE_SURPLUS_EVENTS,
    SELECT_SAMPLES,
    SELECT_EVENTS,
    COUNT_SAMPLES,
    COUNT_EVENTS,
    STATEMENT_COUNT,
};

/* Rows only ever leave at the start, so the numbers in a table have no gaps. */
#define COUNT_AFTER(table)                                                                         \
    "SELECT (SELECT max(seq) FROM " table ") - min(seq) + 1 FROM " table " WHERE seq > ?"

static const char *const statement_texts[STATEMENT_COUNT] = {
    [INSERT_SAMPLE] = "INSERT INTO samples VALUES (NULL, ?, ?, ?, ?, ?)",
    [INSERT_EVENT] = "INSERT INTO events VALUES (NULL, ?)",
    [DELETE_SAMPLES] = "DELETE FROM samples WHERE seq <= ?",
    [DELETE_EVENTS] = "DELETE FROM events WHERE seq <= ?",
    [DELETE_FIRST_SAMPLES] =
        "DELETE FROM samples WHERE seq <= min(?, (SELECT min(seq) FROM samples) + ? - 1)",
    [DELETE_SURPLUS_EVENTS] = "DELETE FROM events WHERE seq <= (SELECT max(seq) FROM events) - ?",
    [SELECT_SAMPLES] = "SELECT seq, point, value, exponent, quality, ts_ms FROM samples"
                       " WHERE seq > ? ORDER BY seq",
    [SELECT_EVENTS] = "SELECT seq, members FROM events WHERE seq > ? ORDER BY seq",
    [COUNT_SAMPLES] = COUNT_AFTER("samples"),
    [COUNT_EVENTS] = COUNT_AFTER("events"),
};

enum column { COLUMN_SEQ, COLUMN_TEXT, COLUMN_VALUE, COLUMN_EXPONENT, COLUMN_QUALITY, COLUMN_TS };

struct history_db {
    sqlite3 *sqlite;
    sqlite3_stmt *statements[STATEMENT_COUNT];
    int64_t most_pages;
    int64_t most_events;
    struct history_error *error; /* of the call under way */
};

static bool report_damage(struct history_db *db, const char *cause)
{
    db->error->is_damage = true;
    text_format(db->error->cause, sizeof db->error->cause, "%s", cause);
    return false;
}

static bool check(struct history_db *db, int code)
{
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) {
        return true;
    }
    /* With these fixed statements, a plain error means that a table or column is missing. */
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR) {
        return report_damage(db, sqlite3_errmsg(db->sqlite));
    }
    const int system_error = sqlite3_system_errno(db->sqlite);
    const bool has_reason = (code == SQLITE_IOERR || code == SQLITE_CANTOPEN) && system_error != 0;
    db->error->is_damage = false;
    text_format(db->error->cause, sizeof db->error->cause, "%s%s%s", sqlite3_errstr(code),
                has_reason ? ": " : "", has_reason ? strerror(system_error) : "");
    return false;
}

static bool execute(struct history_db *db, const char *text)
{
    return check(db, sqlite3_exec(db->sqlite, text, NULL, NULL, NULL));
}

/* Runs a statement whose parameters are bound. `out` may be NULL; it gets the first column. */
static bool run(struct history_db *db, sqlite3_stmt *statement, int64_t *out)
{
    const bool worked = check(db, sqlite3_step(statement));
    if (out != NULL) {
        *out = sqlite3_column_int64(statement, 0);
    }
    sqlite3_reset(statement);
    return worked;
}

static sqlite3_stmt *with(struct history_db *db, enum statement which, int64_t parameter)
{
    sqlite3_bind_int64(db->statements[which], 1, parameter);
    return db->statements[which];
}

static bool ask(struct history_db *db, const char *text, int64_t *out)
{
    sqlite3_stmt *statement = NULL;
    const bool worked = check(db, sqlite3_prepare_v2(db->sqlite, text, -1, &statement, NULL)) &&
                        run(db, statement, out);
    sqlite3_finalize(statement);
    return worked;
}

static bool check_format(struct history_db *db, struct history_position used)
{
    int64_t version = 0;
    int64_t tables = 0;
    char text[sizeof schema + 64];
    if (!ask(db, "PRAGMA user_version", &version) ||
        !ask(db, "SELECT count(*) FROM sqlite_master", &tables)) {
        return false;
    }
    if (tables == 0) {
        text_format(text, sizeof text, schema, (long long)used.sample, (long long)used.event,
                    FORMAT_VERSION);
        return execute(db, text);
    }
    text_format(text, sizeof text, "its format is version %lld, and this program reads version %d",
                (long long)version, FORMAT_VERSION);
    return version == FORMAT_VERSION || report_damage(db, text);
}

struct history_db *history_db_open(const char *path, int64_t max_bytes,
                                   struct history_position used, struct history_error *error)
{
    struct history_db *db = memory_allocate(1, sizeof *db);
    const int64_t journal_bytes =
        max_bytes / 8 < LARGEST_IDLE_JOURNAL ? max_bytes / 8 : LARGEST_IDLE_JOURNAL;
    db->most_pages = (max_bytes - journal_bytes) / PAGE_BYTES;
    db->most_events = max_bytes / BYTES_PER_KEPT_EVENT;
    db->error = error;
    char text[sizeof settings + 32];
    text_format(text, sizeof text, settings, (long long)journal_bytes);

    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    bool is_open = check(db, sqlite3_open_v2(path, &db->sqlite, flags, NULL)) &&
                   check(db, sqlite3_busy_timeout(db->sqlite, BUSY_TIMEOUT_MS)) &&
                   check_format(db, used) && execute(db, text);
    for (size_t i = 0; is_open && i < STATEMENT_COUNT; i++) {
        is_open = check(
            db, sqlite3_prepare_v2(db->sqlite, statement_texts[i], -1, &db->statements[i], NULL));
    }
    if (!is_open) {
        history_db_close(db);
        return NULL;
    }
    return db;
}

void history_db_close(struct history_db *db)
{
    if (db == NULL) {
        return;
    }
    for (size_t i = 0; i < STATEMENT_COUNT; i++) {
        sqlite3_finalize(db->statements[i]);
    }
    sqlite3_close(db->sqlite);
    free(db);
}

static bool insert_sample(struct history_db *db, const struct history_sample *row)
{
    const struct sample *sample = &row->sample;
    sqlite3_stmt *insert = db->statements[INSERT_SAMPLE];
    struct decimal number;
    sqlite3_clear_bindings(insert);
    sqlite3_bind_text(insert, COLUMN_TEXT, row->point, -1, SQLITE_STATIC);
    if (sample->has_value && sample->type == TYPE_STRING) {
        sqlite3_bind_text(insert, COLUMN_VALUE, row->text, -1, SQLITE_STATIC);
    } else if (sample->has_value && sample->type == TYPE_BOOL) {
        sqlite3_bind_int(insert, COLUMN_VALUE, sample->number.integer != 0);
    } else if (sample_to_decimal(sample, &number)) {
        sqlite3_bind_int64(insert, COLUMN_VALUE, number.digits);
        sqlite3_bind_int(insert, COLUMN_EXPONENT, number.exponent);
    }
    sqlite3_bind_int(insert, COLUMN_QUALITY, sample->quality);
    sqlite3_bind_int64(insert, COLUMN_TS, sample->stamp / MILLISECONDS(1));
    return run(db, insert, NULL);
}

/* Deletes one step of the oldest samples, but none after `last`. Returns how many, or -1. */
static int delete_first_samples(struct history_db *db, int64_t last)
{
    sqlite3_stmt *statement = with(db, DELETE_FIRST_SAMPLES, last);
    sqlite3_bind_int(statement, 2, ROWS_PER_STEP);
    return run(db, statement, NULL) ? sqlite3_changes(db->sqlite) : -1;
}

static bool make_room(struct history_db *db, int64_t *dropped)
{
    for (;;) {
        int64_t pages = 0;
        int64_t free_pages = 0;
        if (!ask(db, "PRAGMA page_count", &pages) ||
            !ask(db, "PRAGMA freelist_count", &free_pages)) {
            return false;
        }
        if (pages - free_pages + SPARE_PAGES <= db->most_pages) {
            /* The file is only ever too large after the limit was lowered. */
            return pages <= db->most_pages || execute(db, "PRAGMA incremental_vacuum");
        }
        const int deleted = delete_first_samples(db, INT64_MAX);
        if (deleted <= 0) {
            return deleted == 0;
        }
        *dropped += deleted;
    }
}

static bool insert_events(struct history_db *db, const struct history_changes *changes,
                          int64_t *dropped)
{
    sqlite3_stmt *insert = db->statements[INSERT_EVENT];
    for (size_t i = 0; i < changes->event_count; i++) {
        sqlite3_bind_text(insert, COLUMN_TEXT, changes->events[i], -1, SQLITE_STATIC);
        if (!run(db, insert, NULL) ||
            !run(db, with(db, DELETE_SURPLUS_EVENTS, db->most_events), NULL)) {
            return false;
        }
        *dropped += sqlite3_changes(db->sqlite);
    }
    return true;
}

static bool insert_samples(struct history_db *db, const struct history_changes *changes,
                           int64_t *dropped)
{
    for (size_t i = 0; i < changes->sample_count; i++) {
        if ((i % ROWS_PER_STEP == 0 && !make_room(db, dropped)) ||
            !insert_sample(db, &changes->samples[i])) {
            return false;
        }
    }
    return true;
}

bool history_db_commit(struct history_db *db, const struct history_changes *changes,
                       struct history_position *dropped, struct history_error *error)
{
    db->error = error;
    *dropped = (struct history_position){0};
    if (execute(db, "BEGIN IMMEDIATE") &&
        run(db, with(db, DELETE_SAMPLES, changes->delivered.sample), NULL) &&
        run(db, with(db, DELETE_EVENTS, changes->delivered.event), NULL) &&
        insert_events(db, changes, &dropped->event) &&
        insert_samples(db, changes, &dropped->sample) && execute(db, "COMMIT")) {
        return true;
    }
    (void)sqlite3_exec(db->sqlite, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

void history_db_free_space(struct history_db *db, struct history_position delivered)
{
    struct history_error ignored;
    db->error = &ignored;
    for (int i = 0; i < MOST_SMALL_DELETIONS && delete_first_samples(db, delivered.sample) > 0;) {
        i++;
    }
    db->error = NULL;
}

bool history_db_count(struct history_db *db, struct history_position after,
                      struct history_position *count, struct history_error *error)
{
    db->error = error;
    return run(db, with(db, COUNT_SAMPLES, after.sample), &count->sample) &&
           run(db, with(db, COUNT_EVENTS, after.event), &count->event);
}

/* These two write the members of a row after its "seq". False for a row that cannot be right. */

static bool put_sample(sqlite3_stmt *row, struct buffer *out)
{
    const char *point = (const char *)sqlite3_column_text(row, COLUMN_TEXT);
    const int quality = sqlite3_column_int(row, COLUMN_QUALITY);
    const int value_type = sqlite3_column_type(row, COLUMN_VALUE);
    walltime_t stamp = 0;
    if (point == NULL || quality < QUALITY_NONE || quality > QUALITY_UNDER_RANGE ||
        __builtin_mul_overflow(sqlite3_column_int64(row, COLUMN_TS), MILLISECONDS(1), &stamp)) {
        return false;
    }
    json_put_text(out, "point", point);
    if (value_type == SQLITE_TEXT) {
        json_put_text(out, "value", (const char *)sqlite3_column_text(row, COLUMN_VALUE));
    } else if (value_type != SQLITE_INTEGER) {
        json_put_null(out, "value");
    } else if (sqlite3_column_type(row, COLUMN_EXPONENT) == SQLITE_NULL) {
        json_put_bool(out, "value", sqlite3_column_int(row, COLUMN_VALUE) != 0);
    } else {
        json_put_decimal(out, "value",
                         (struct decimal){sqlite3_column_int64(row, COLUMN_VALUE),
                                          (int16_t)sqlite3_column_int(row, COLUMN_EXPONENT)});
    }
    json_put_text(out, "quality", quality_name((enum quality)quality));
    json_put_time(out, "ts", stamp);
    return true;
}

static bool put_event(sqlite3_stmt *row, struct buffer *out)
{
    const char *members = (const char *)sqlite3_column_text(row, COLUMN_TEXT);
    if (members == NULL || members[0] != '"' || !text_is_utf8(members, strlen(members))) {
        return false;
    }
    json_put_raw(out, NULL, members);
    return true;
}

/* Writes at least one row, if there is one, and then rows until `out` is `full_at` bytes long. */
static bool put_rows(struct history_db *db, enum statement which,
                     bool (*put)(sqlite3_stmt *row, struct buffer *out), int64_t *position,
                     size_t full_at, struct buffer *out)
{
    sqlite3_stmt *rows = with(db, which, *position);
    int code = SQLITE_ROW;
    bool is_sound = true;
    do {
        code = sqlite3_step(rows);
        if (code == SQLITE_ROW) {
            const int64_t seq = sqlite3_column_int64(rows, COLUMN_SEQ);
            json_open_object(out, NULL);
            json_put_integer(out, "seq", seq);
            is_sound = seq > *position && put(rows, out);
            json_close_object(out);
            *position = seq;
        }
    } while (code == SQLITE_ROW && is_sound && out->length < full_at);
    const bool worked = check(db, code);
    sqlite3_reset(rows);
    return worked && (is_sound || report_damage(db, "a row is malformed"));
}

bool history_db_read(struct history_db *db, struct history_position *position, size_t most_bytes,
                     struct buffer *out, struct history_error *error)
{
    db->error = error;
    json_open_object(out, NULL);
    json_open_array(out, "samples");
    const size_t events_share = most_bytes / 8;
    if (!put_rows(db, SELECT_SAMPLES, put_sample, &position->sample, most_bytes - events_share,
                  out)) {
        return false;
    }
    json_close_array(out);

    const size_t without_events = out->length;
    const int64_t last_event = position->event;
    json_open_array(out, "events");
    if (!put_rows(db, SELECT_EVENTS, put_event, &position->event, most_bytes, out)) {
        return false;
    }
    json_close_array(out);
    if (position->event == last_event) {
        buffer_truncate(out, without_events);
    }
    json_close_object(out);
    return true;
}
