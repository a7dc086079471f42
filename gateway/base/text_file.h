/* The one place where users' text files are read and decoded. */
#pragma once

#include "gateway/base/diagnostics.h"
#include "gateway/base/memory.h"

/* Turns UTF-8, UTF-16 or UTF-32 (with or without a byte-order mark) or Windows-1252 into UTF-8
 * with no mark and with LF line ends. NULL, with an error for `path`, when it is not text.
 * What looks like another code page gets a warning. */
char *text_file_decode(struct arena *arena, const char *path, const void *bytes, size_t size,
                       struct diagnostics *diagnostics);

/* Reads and decodes a file of at most `max_size` bytes. A file that cannot be read is reported at
 * `named_at`, the place that asked for it, or at the file itself when that is NULL. */
char *text_file_read(struct arena *arena, const char *path, size_t max_size,
                     const struct location *named_at, struct diagnostics *diagnostics);
