/* Checked values from settings. Each function takes NULL for a setting that was left out, and then
 * returns its fallback. A wrong value is reported and gives the fallback too, so that reading goes
 * on and one run finds every error. */
#pragma once

#include "gateway/base/decimal.h"
#include "gateway/base/monotime.h"
#include "gateway/config/yaml/document.h"

struct reader {
    struct arena *arena;
    struct diagnostics *diagnostics;
};

/* A NULL-ended list of words, written in place. */
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Reports an error at the setting's value: the cause, a semicolon, and what to do. */
__attribute__((format(printf, 3, 4))) void
reader_error(struct reader *reader, const struct setting *setting, const char *format, ...);

/* True for a map, or an empty setting. Reports each key that is not in `keys`, unless that is
 * NULL. */
bool read_map(struct reader *reader, const struct setting *setting, const char *const keys[]);

/* The number of items in a list; 0 for an empty setting. */
size_t read_list(struct reader *reader, const struct setting *setting);

/* For a setting that holds one scalar or a list of them: sets `*items`, and returns the count. */
size_t read_one_or_many(struct reader *reader, const struct setting *setting,
                        const struct setting **items);

/* Like setting_find(), but reports a missing key with `example` as its value. */
const struct setting *read_required(struct reader *reader, const struct setting *map,
                                    const char *key, const char *example);

const char *read_text(struct reader *reader, const struct setting *setting, const char *fallback);
bool read_bool(struct reader *reader, const struct setting *setting, bool fallback);
int64_t read_integer(struct reader *reader, const struct setting *setting, int64_t minimum,
                     int64_t maximum, int64_t fallback);
struct decimal read_decimal(struct reader *reader, const struct setting *setting,
                            struct decimal fallback);

/* A number with us, ms, s, min, h or d. With a `maximum` of MONOTIME_NEVER, "forever" and "never"
 * give that. */
monotime_t read_duration(struct reader *reader, const struct setting *setting, monotime_t minimum,
                         monotime_t maximum, monotime_t fallback);

/* Bytes, from a number with B, kB, MB, GB, KiB, MiB or GiB. */
int64_t read_size(struct reader *reader, const struct setting *setting, int64_t minimum,
                  int64_t maximum, int64_t fallback);

/* The position of the word in `choices`. */
int read_choice(struct reader *reader, const struct setting *setting, const char *const choices[],
                int fallback);

/* A relative path starts at the folder of the file that the setting stands in. */
const char *read_path(struct reader *reader, const struct setting *setting, const char *fallback);

/* 0x2010-01. False when left out or wrong. */
bool read_object(struct reader *reader, const struct setting *setting, uint16_t *index,
                 uint8_t *sub);

struct endpoint {
    const char *host; /* without brackets */
    uint16_t port;
};

/* HOST:PORT to listen on. HOST comes back as an IP address. False when left out or wrong. */
bool read_endpoint(struct reader *reader, const struct setting *setting, struct endpoint *out);
