#include "gateway/config/modbus/csv.h"

#include <assert.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "gateway/base/buffer.h"
#include "gateway/base/text.h"

enum { MAX_COLUMNS = 8, MAX_TITLE_ROWS = 100, MAX_ZERO_DECIMALS = 2 };

struct scanner {
    const char *at;
    char separator;
    unsigned row;
    unsigned column;    /* of the cell last read; 0 at the start of a row */
    bool has_ended_row; /* that cell was its row's last */
    bool has_open_quote;
    struct buffer *cell;
};

struct header {
    const char *const *names;
    size_t count;
    unsigned columns[MAX_COLUMNS]; /* where each name stands, from 1; 0 for nowhere */
    size_t width;
};

/* Spaces come along with pasted text, the non-breaking and zero-width kinds too. */
static size_t blank_length(const char *text)
{
    static const char *const blanks[] = {
        " ", "\t", "\n", "\xC2\xA0", "\xE2\x80\x8B", "\xE2\x80\xAF", NULL};
    for (const char *const *blank = blanks; *blank != NULL; blank++) {
        if (strncmp(text, *blank, strlen(*blank)) == 0) {
            return strlen(*blank);
        }
    }
    return 0;
}

static const char *trim(struct buffer *cell)
{
    size_t start = 0;
    while (blank_length(cell->text + start) > 0) {
        start += blank_length(cell->text + start);
    }
    size_t end = start;
    for (size_t at = start; at < cell->length;) {
        const size_t blank = blank_length(cell->text + at);
        at += blank > 0 ? blank : 1;
        end = blank > 0 ? end : at;
    }
    buffer_truncate(cell, end);
    return cell->text + start;
}

static void scan_quoted(struct scanner *scanner)
{
    do {
        const size_t length = strcspn(++scanner->at, "\"");
        scanner->has_open_quote = scanner->at[length] == '\0';
        const bool is_doubled = !scanner->has_open_quote && scanner->at[length + 1] == '"';
        buffer_append(scanner->cell, scanner->at, length + (is_doubled ? 1 : 0));
        scanner->at += length + (scanner->has_open_quote ? 0 : 1);
    } while (*scanner->at == '"');
}

/* The text is valid until the next call. */
static const char *next_cell(struct scanner *scanner)
{
    const char ends[] = {scanner->separator, '\n', '\0'};
    buffer_truncate(scanner->cell, 0);
    scanner->at += strspn(scanner->at, " ");
    if (*scanner->at == '"') {
        scan_quoted(scanner);
    }
    const size_t length = strcspn(scanner->at, ends);
    buffer_append(scanner->cell, scanner->at, length);
    scanner->at += length;
    scanner->has_ended_row = *scanner->at != scanner->separator;
    scanner->at += *scanner->at != '\0' ? 1 : 0;
    scanner->column++;
    return trim(scanner->cell);
}

static bool next_row(struct scanner *scanner)
{
    scanner->row++;
    scanner->column = 0;
    scanner->has_ended_row = false;
    return *scanner->at != '\0';
}

static size_t position_of(const struct header *header, const char *name)
{
    size_t position = 0;
    while (position < header->count && strcasecmp(header->names[position], name) != 0) {
        position++;
    }
    return position;
}

/* Reads a row as the header, and returns how many of the required columns it names. */
static size_t scan_header(struct scanner *scanner, struct header *header, size_t required)
{
    size_t found = 0;
    memset(header->columns, 0, sizeof header->columns);
    while (!scanner->has_ended_row) {
        const size_t position = position_of(header, next_cell(scanner));
        if (position < header->count && header->columns[position] == 0) {
            header->columns[position] = scanner->column;
            found += position < required ? 1 : 0;
        }
    }
    header->width = scanner->column;
    return found;
}

/* Leaves the scanner at the start of the header. */
static bool find_header(struct scanner *scanner, struct header *header, size_t required)
{
    for (const char *separator = ",;\t"; *separator != '\0'; separator++) {
        struct scanner trial = *scanner;
        trial.separator = *separator;
        while (next_row(&trial) && trial.row <= MAX_TITLE_ROWS) {
            const struct scanner start = trial;
            if (scan_header(&trial, header, required) == required) {
                *scanner = start;
                return true;
            }
        }
    }
    return false;
}

static struct location location_of(const struct scanner *scanner, const char *path)
{
    return (struct location){path, scanner->row, scanner->column};
}

/* A misspelt or repeated column would silently leave its cells unread. */
static void check_header(struct reader *reader, const char *path, struct scanner *scanner,
                         const struct header *header)
{
    while (!scanner->has_ended_row) {
        const char *name = next_cell(scanner);
        const size_t position = position_of(header, name);
        if (position < header->count && header->columns[position] != scanner->column) {
            diagnose_error(reader->diagnostics, location_of(scanner, path),
                           "there are two columns named '%s'; remove or rename one", name);
        }
        for (size_t i = 0; position == header->count && i < header->count; i++) {
            if (header->columns[i] == 0 && (strcasestr(name, header->names[i]) != NULL ||
                                            text_distance(name, header->names[i]) == 1)) {
                diagnose_error(reader->diagnostics, location_of(scanner, path),
                               "unknown column '%s'; did you mean '%s'? If it holds only notes, "
                               "give it a name such as 'comment'",
                               name, header->names[i]);
            }
        }
    }
}

/* A number format turns 102 into 102.00, 102,0 or 1.02E+02. Left as they are: 1.000, which may be a
 * thousand, and 1.2E+02, which may have been rounded. */
static const char *plain_text(struct arena *arena, const char *text)
{
    char *copy = arena_copy_text(arena, text, strlen(text));
    char *mark = strpbrk(copy, ".,");
    if (mark == NULL) {
        return copy;
    }
    const char written = *mark;
    struct decimal number;
    int64_t whole = 0;
    *mark = '.';
    if (decimal_parse(copy, strlen(copy), &number) && number.exponent <= 0 &&
        number.exponent >= -MAX_ZERO_DECIMALS && decimal_to_steps(number, DECIMAL_ONE, &whole) &&
        decimal_compare(number, (struct decimal){whole, 0}) == 0) {
        return arena_format(arena, "%lld", (long long)whole);
    }
    *mark = written;
    return copy;
}

/* Not a spreadsheet's error, such as #N/A or ####: its row must not vanish. */
static bool starts_comment(const char *text)
{
    const size_t marks = strspn(text, "#");
    const unsigned char next = (unsigned char)text[marks];
    return marks > 0 && (next == '\0' ? marks == 1 : isascii(next) && !isupper(next));
}

static void keep_cell(struct reader *reader, const struct header *header, struct location where,
                      const char *text, struct setting *row)
{
    for (size_t i = 0; i < header->count; i++) {
        if (header->columns[i] == where.column) {
            row->items[row->count++] = (struct setting){
                .kind = SETTING_SCALAR,
                .key = header->names[i],
                .text = plain_text(reader->arena, text),
                .where = where,
                .key_where = where,
            };
        }
    }
    if (where.column > header->width) {
        diagnose_error(reader->diagnostics, where,
                       "'%s' stands beyond the header's last column; remove it, name its column, "
                       "or put the cell in double quotes if it holds the separator",
                       text);
    }
}

/* False for a row that is to be passed over. */
static bool read_row(struct reader *reader, const char *path, struct scanner *scanner,
                     const struct header *header, struct setting *row)
{
    struct setting cells[MAX_COLUMNS];
    const struct location start = {path, scanner->row, 1};
    *row = (struct setting){.kind = SETTING_MAP, .key = "the row", .text = "", .items = cells};
    row->where = row->key_where = start;
    bool is_comment = false;
    while (!scanner->has_ended_row) {
        const char *text = next_cell(scanner);
        is_comment = is_comment || (scanner->column == 1 && starts_comment(text));
        if (scanner->has_open_quote) {
            diagnose_error(reader->diagnostics, location_of(scanner, path),
                           "the double quote that opens this cell is never closed; close it");
            row->count = 0;
        } else if (!is_comment && text[0] != '\0') {
            keep_cell(reader, header, location_of(scanner, path), text, row);
        }
    }
    bool says_something = false;
    for (size_t i = 0; i < row->count; i++) {
        says_something = says_something || strcasecmp(cells[i].key, cells[i].text) != 0;
    }
    row->items = arena_allocate(reader->arena, row->count, sizeof *cells);
    memcpy(row->items, cells, row->count * sizeof *cells);
    return says_something;
}

static struct setting *read_rows(struct reader *reader, const char *path, struct scanner *scanner,
                                 const struct header *header)
{
    struct setting *list = arena_allocate(reader->arena, 1, sizeof *list);
    *list = (struct setting){.kind = SETTING_LIST, .key = "", .text = "", .where = {path}};
    size_t capacity = 0;
    while (next_row(scanner)) {
        if (list->count == capacity) {
            const struct setting *rows = list->items;
            capacity = 2 * capacity + 16;
            list->items = arena_allocate(reader->arena, capacity, sizeof *rows);
            for (size_t i = 0; i < list->count; i++) {
                list->items[i] = rows[i];
            }
        }
        list->count += read_row(reader, path, scanner, header, &list->items[list->count]) ? 1 : 0;
    }
    if (list->count == 0) {
        diagnose_warning(reader->diagnostics, list->where,
                         "there are no rows under the header; check which sheet was saved");
    }
    return list;
}

const struct setting *csv_parse(struct reader *reader, const char *path, const char *text,
                                const char *const columns[], size_t required)
{
    struct header header = {.names = columns};
    while (columns[header.count] != NULL) {
        header.count++;
    }
    assert(header.count <= MAX_COLUMNS);
    struct buffer cell = buffer_growing();
    struct scanner scanner = {.at = text, .cell = &cell};
    const struct setting *list = NULL;
    if (find_header(&scanner, &header, required)) {
        check_header(reader, path, &scanner, &header);
        list = read_rows(reader, path, &scanner, &header);
    } else {
        buffer_truncate(&cell, 0);
        for (size_t i = 0; i < required; i++) {
            buffer_format(&cell, "%s%s", i > 0 ? " and " : "", columns[i]);
        }
        diagnose_error(reader->diagnostics, (struct location){path, 1, 1},
                       "there is no header; add a row that names the columns, with at least %s, "
                       "and a comma, semicolon or tab between them",
                       cell.text);
    }
    free(cell.text);
    return list;
}
