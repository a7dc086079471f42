/* A table as a spreadsheet saves it, turned into the settings that the same table has in YAML. */
#pragma once

#include "gateway/config/yaml/reader.h"

/* Returns a list with one map for each row, or NULL when there is no header. `text` is decoded.
 *
 * The header is the first row that names the first `required` of the NULL-ended `columns`, in any
 * letter case, and it decides between comma, semicolon and tab. Rows above it, empty rows, rows
 * that start with #, repeats of the header and columns with other names are passed over. An empty
 * cell is a key left out. A location is the row and column as a spreadsheet counts them. */
const struct setting *csv_parse(struct reader *reader, const char *path, const char *text,
                                const char *const columns[], size_t required);
