/* The sections and keys of an EDS file, before they mean anything. The reader's own. */
#pragma once

#include "gateway/base/diagnostics.h"

enum { INI_MAX_LINES = 2000000 };

struct ini_key {
    const char *name;
    const char *value;
    unsigned line;
};

struct ini_section {
    const char *name;
    const struct ini_key *keys;
    size_t count;
    unsigned line;
};

struct ini {
    struct ini_section *sections; /* in the file's order */
    size_t count;
    struct ini_key *keys; /* of all sections */
};

/* Cuts `text` into trimmed pieces, which the result points to. A line that makes no sense is a
 * warning. False, with an error, for too many lines. Release with ini_free() either way. */
bool ini_parse(struct ini *ini, const char *path, char *text, struct diagnostics *diagnostics);
void ini_free(struct ini *ini);

/* The first of that name in any letter case, or NULL. A key with an empty value counts as left
 * out, and `section` may be NULL. */
const struct ini_section *ini_section(const struct ini *ini, const char *name);
const struct ini_key *ini_key(const struct ini_section *section, const char *name);

/* A later key that gives the name of `key` another value, or NULL. */
const struct ini_key *ini_contradiction(const struct ini_section *section,
                                        const struct ini_key *key);
