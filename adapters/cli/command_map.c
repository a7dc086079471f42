#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/options.h"
#include "adapters/cli/tag_list.h"
#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"

static const enum tag_column table_columns[] = {
    TAG_POINT, TAG_FIELD, TAG_REGISTER, TAG_REFERENCE, TAG_TYPE,  TAG_ORDER,
    TAG_SCALE, TAG_UNIT,  TAG_ACCESS,   TAG_OBJECT,    TAG_TOPIC, TAG_LABEL,
};

static size_t character_count(const char *text)
{
    size_t count = 0;
    for (; *text != '\0'; text++) {
        count += (*text & 0xC0) != 0x80 ? 1 : 0;
    }
    return count;
}

static void write_table_row(struct buffer *out, const char *const cells[], const size_t widths[])
{
    size_t padding = 0;
    for (size_t i = 0; i < COUNT_OF(table_columns); i++) {
        const char *cell = cells[table_columns[i]];
        if (cell[0] != '\0') {
            buffer_format(out, "%*s", (int)padding, "");
            padding = 0;
        }
        /* A label may come from a device's EDS file, and must not steer the terminal. */
        for (const char *at = cell; *at != '\0'; at++) {
            buffer_append(out, (unsigned char)*at < ' ' ? " " : at, 1);
        }
        padding += widths[table_columns[i]] - character_count(cell) + 2;
    }
    buffer_append_text(out, "\n");
}

static void write_table(struct buffer *out, const struct tag_list *list)
{
    size_t widths[TAG_COLUMNS];
    for (size_t column = 0; column < TAG_COLUMNS; column++) {
        widths[column] = strlen(tag_column_names[column]);
        for (size_t i = 0; i < list->count; i++) {
            const size_t width = character_count(list->tags[i].cells[column]);
            widths[column] = width > widths[column] ? width : widths[column];
        }
    }
    write_table_row(out, tag_column_names, widths);
    for (size_t i = 0; i < list->count; i++) {
        write_table_row(out, list->tags[i].cells, widths);
    }
    if (list->left_out > 0) {
        buffer_format(out,
                      "\n%zu bands and other settings of the directory are not shown. Give a "
                      "pattern, such as 'azimuth/1/#' or '#'.\n",
                      list->left_out);
    }
}

static void write_csv_cell(struct buffer *out, const char *cell)
{
    /* A spreadsheet would run such a cell as a formula, in double quotes too. */
    const char *first = cell + strspn(cell, " \t\r\n");
    const bool is_formula = *first != '\0' && strchr("=+-@", *first) != NULL;
    const char *quote = strpbrk(cell, ",;\t\r\n\"") != NULL ? "\"" : "";
    buffer_format(out, "%s%s", quote, is_formula ? "'" : "");
    for (const char *at = cell; *at != '\0'; at++) {
        buffer_append(out, *at == '"' ? "\"\"" : at, *at == '"' ? 2 : 1);
    }
    buffer_append_text(out, quote);
}

static void write_csv_row(struct buffer *out, const char *const cells[])
{
    for (size_t column = 0; column < TAG_COLUMNS; column++) {
        write_csv_cell(out, cells[column]);
        buffer_append_text(out, column + 1 < TAG_COLUMNS ? "," : "\r\n");
    }
}

static void write_csv(struct buffer *out, const struct tag_list *list)
{
    struct buffer rows = buffer_growing();
    write_csv_row(&rows, tag_column_names);
    for (size_t i = 0; i < list->count; i++) {
        write_csv_row(&rows, list->tags[i].cells);
    }
    /* Excel needs the byte-order mark to read UTF-8, and some PLC tools stumble over it. */
    if (character_count(rows.text) != rows.length) {
        buffer_append_text(out, "\xEF\xBB\xBF");
    }
    buffer_append(out, rows.text, rows.length);
    free(rows.text);
}

static void write_json_cell(struct buffer *out, enum tag_column column, const char *cell)
{
    const char *key = tag_column_names[column];
    if (cell[0] == '\0' && column != TAG_UNIT && column != TAG_LABEL) {
        json_put_null(out, key);
    } else if (column == TAG_REGISTER || column == TAG_SCALE || column == TAG_QUALITY_REGISTER ||
               column == TAG_AGE_REGISTER) {
        json_put_raw(out, key, cell);
    } else {
        json_put_text(out, key, cell);
    }
}

static void write_json(struct buffer *out, const struct tag_list *list)
{
    json_open_object(out, NULL);
    json_open_array(out, "points");
    for (size_t i = 0; i < list->count; i++) {
        json_open_object(out, NULL);
        for (enum tag_column column = 0; column < TAG_COLUMNS; column++) {
            write_json_cell(out, column, list->tags[i].cells[column]);
        }
        json_close_object(out);
    }
    json_close_array(out);
    json_close_object(out);
    buffer_append_text(out, "\n");
}

static const struct format {
    const char *name;
    void (*write)(struct buffer *out, const struct tag_list *list);
} formats[] = {{"table", write_table}, {"csv", write_csv}, {"json", write_json}};

static const struct format *format_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (strcasecmp(formats[i].name, name) == 0) {
            return &formats[i];
        }
    }
    return NULL;
}

static int print_list(const struct config *config, const struct format *format, const char *pattern)
{
    const bool is_brief = pattern == NULL && format->write == write_table;
    struct tag_list list = tag_list_create(config, pattern != NULL ? pattern : "#", is_brief);
    struct buffer out = buffer_growing();
    format->write(&out, &list);
    const bool is_written =
        fwrite(out.text, 1, out.length, stdout) == out.length && fflush(stdout) == 0;
    /* A reader such as head may leave early. */
    const int status = is_written || errno == EPIPE ? EXIT_OK : EXIT_FAILED;
    if (status != EXIT_OK) {
        (void)fprintf(stderr, "xdigate map: cannot write the list: %s\n", strerror(errno));
    }
    free(out.text);
    tag_list_free(&list);
    return status;
}

int command_map(int argc, char **argv)
{
    const char *path = NULL;
    const char *format_name = "table";
    const struct option_spec options[] = {
        {"config", 'c', "FILE", "the configuration", &path, true},
        {"format", 'f', "FORMAT", "table (the default), csv or json", &format_name, false},
        {0},
    };
    const struct usage usage = {
        .command = "map",
        .synopsis = "-c FILE [--format table|csv|json] [PATTERN]",
        .description = "Prints the tag list: each point's Modbus register, type, scale, unit and\n"
                       "access, its CANopen object and its MQTT topic. PATTERN narrows it, with +\n"
                       "for one level of a name and # for the rest.",
        .example = "xdigate map -c ship.yaml 'propeller_rpm/1/#'\n"
                   "xdigate map -c ship.yaml --format csv > tags.csv",
        .options = options,
        .max_operands = 1,
    };
    struct operands operands = {0};
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, &operands, &status)) {
        return status;
    }
    const struct format *format = format_named(format_name);
    if (format == NULL) {
        return usage_error(&usage, "unknown format '%s'; use table, csv or json", format_name);
    }
    struct config *config = command_load_config(path);
    if (config == NULL) {
        return EXIT_USAGE;
    }
    const char *pattern = operands.count > 0 ? operands.words[0] : NULL;
    if (pattern != NULL && (!point_pattern_is_valid(pattern) ||
                            catalog_next_match(config->catalog, pattern, 0) == POINT_NONE)) {
        status = usage_error(&usage,
                             "no point matches '%s'; use a name, or a pattern such as "
                             "'dimmer/+/level' or 'azimuth/#'",
                             pattern);
    } else {
        status = print_list(config, format, pattern);
    }
    config_release(config);
    return status;
}
