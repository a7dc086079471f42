/* Errors and warnings about a user's file, collected so that all are reported at once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

struct location {
    const char *file;
    unsigned line; /* from 1; 0 for the file as a whole */
    unsigned column;
};

struct diagnostic {
    bool is_error;
    char *text; /* file:line:column: cause; a warning's cause starts with "warning: " */
};

/* Starts zeroed. All errors are counted, and the first DIAGNOSTICS_KEPT of each kind are kept. */
struct diagnostics {
    struct diagnostic *items;
    size_t count;
    size_t error_count;
    size_t warning_count;
};

enum { DIAGNOSTICS_KEPT = 100 };

/* The text names the cause and then, after a semicolon, what to do about it. */
__attribute__((format(printf, 3, 4))) void
diagnose_error(struct diagnostics *diagnostics, struct location where, const char *format, ...);
__attribute__((format(printf, 3, 4))) void
diagnose_warning(struct diagnostics *diagnostics, struct location where, const char *format, ...);

/* Appends all of `from`, and leaves it empty. */
void diagnostics_move(struct diagnostics *to, struct diagnostics *from);

void diagnostics_print(const struct diagnostics *diagnostics, FILE *stream);
void diagnostics_free(struct diagnostics *diagnostics);
