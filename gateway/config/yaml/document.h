/* A YAML file as a tree that remembers where each value stands. */
#pragma once

#include "gateway/base/diagnostics.h"
#include "gateway/base/memory.h"

enum setting_kind {
    SETTING_EMPTY, /* a key with nothing after it, ~ or null */
    SETTING_SCALAR,
    SETTING_LIST,
    SETTING_MAP,
};

struct setting {
    enum setting_kind kind;
    const char *key;  /* in a map; in a list, the list's own key; "" at the top */
    const char *text; /* of a scalar, with ${NAME} filled in; otherwise "" */
    bool quoted;
    bool from_environment; /* it holds a ${NAME} */
    bool is_reported;      /* its text is already known to be wrong */
    struct location where;
    struct location key_where;
    struct setting *items; /* of a list or map, in the file's order */
    size_t count;
};

enum { DOCUMENT_MAX_SIZE = 4 * 1024 * 1024 };

/* Parses decoded text. NULL when it is not YAML; a repeated key or an unset variable is reported
 * and still gives a tree. `path` must live as long as the arena. */
struct setting *document_parse(struct arena *arena, const char *path, const char *text,
                               struct diagnostics *diagnostics);

/* NULL when `map` is NULL, is no map or lacks the key. */
const struct setting *setting_find(const struct setting *map, const char *key);

/* Whether both say the same, wherever they stand. Either may be NULL. */
bool setting_equals(const struct setting *one, const struct setting *other);
