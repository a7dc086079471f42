/* The SQLite file that holds samples and events until the broker has them. For one thread; every
 * call may wait for the disk. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/image/sample.h"

struct history_db;

/* Samples and events are numbered apart, from 1, so that a gap in either means a loss. */
struct history_position {
    int64_t sample;
    int64_t event;
};

struct history_sample {
    const char *point;
    const char *text; /* of a string point */
    struct sample sample;
};

struct history_changes {
    const struct history_sample *samples;
    size_t sample_count;
    const char *const *events; /* each the members of a JSON object, without its braces */
    size_t event_count;
    struct history_position delivered; /* all up to here is deleted */
};

struct history_error {
    bool is_damage; /* the file is of no more use */
    char cause[160];
};

/* A new file numbers on from `used`. NULL sets the error. */
struct history_db *history_db_open(const char *path, int64_t max_bytes,
                                   struct history_position used, struct history_error *error);
void history_db_close(struct history_db *db);

/* All or nothing, and on the disk when it returns. `dropped` is how many of the oldest had to make
 * room. */
bool history_db_commit(struct history_db *db, const struct history_changes *changes,
                       struct history_position *dropped, struct history_error *error);

/* Deletes some of what was delivered, in steps so small that they can work on a full disk. */
void history_db_free_space(struct history_db *db, struct history_position delivered);

/* How many follow `after`. */
bool history_db_count(struct history_db *db, struct history_position after,
                      struct history_position *count, struct history_error *error);

/* Writes a `history` payload of about `most_bytes` with what follows `*position`, and moves that
 * to the payload's end. */
bool history_db_read(struct history_db *db, struct history_position *position, size_t most_bytes,
                     struct buffer *out, struct history_error *error);
