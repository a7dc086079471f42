#include "gateway/config/modbus/modbus_table.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/base/text_file.h"
#include "gateway/config/modbus/csv.h"

enum { REQUIRED_KEYS = 2 };

/* Discrete inputs in a PLC's five-digit notation. Among registers, these are ordinary addresses. */
enum { FIRST_INPUT = 10001, LAST_INPUT = 19999 };

static const char *const keys[] = {"address", "point", "field", "type", "order", NULL};
static const char *const type_names[] = {"i16", "u16", "i32", "u32", "f32", NULL};
static const enum data_type types[] = {TYPE_I16, TYPE_U16, TYPE_I32, TYPE_U32, TYPE_F32};

struct row {
    struct map_entry entry;
    struct location where;
};

/* The protocol address that a number such as 40001 or 300001 means in a PLC's notation, or -1. */
static int64_t from_plc_notation(const char *text, int64_t number, enum map_space space)
{
    static const int64_t firsts[] = {30001, 40001, 100001, 300001, 400001};
    if (strpbrk(text, "xX") != NULL) {
        return -1;
    }
    if (space == SPACE_COILS && number > 0 && text[0] == '0' && strlen(text) >= strlen("00001")) {
        return number - 1;
    }
    if (space == SPACE_DISCRETE_INPUTS && number >= FIRST_INPUT && number <= LAST_INPUT) {
        return number - FIRST_INPUT;
    }
    for (size_t i = 0; i < COUNT_OF(firsts); i++) {
        const int64_t span = firsts[i] > 100000 ? MAP_ADDRESSES : 9999;
        if (number >= firsts[i] - 1 && number < firsts[i] + span) {
            return number < firsts[i] ? 0 : number - firsts[i];
        }
    }
    return -1;
}

/* -1 when it is missing or wrong. */
static int64_t read_address(struct reader *reader, const struct setting *row, enum map_space space,
                            unsigned width)
{
    const struct setting *setting = read_required(reader, row, "address", "0");
    int64_t number = 0;
    if (setting != NULL && text_to_integer(setting->text, &number)) {
        const int64_t meant = from_plc_notation(setting->text, number, space);
        if (meant >= 0) {
            reader_error(reader, setting,
                         "address %s looks like a PLC's %cxxxx notation; give the protocol "
                         "address, which counts from 0: %lld",
                         setting->text,
                         setting->text[strspn(setting->text, space == SPACE_COILS ? "+" : "+0")],
                         (long long)meant);
            return -1;
        }
        if (space == SPACE_REGISTERS && number > MAP_FIXED_ACTUAL - (int64_t)width) {
            reader_error(reader, setting,
                         "address %s reaches into the fixed map; keep the packed registers below "
                         "0x3000 (12288)",
                         setting->text);
            return -1;
        }
    }
    const int64_t end = space == SPACE_REGISTERS ? MAP_FIXED_ACTUAL : MAP_ADDRESSES;
    return read_integer(reader, setting, 0, end - 1, -1);
}

/* Always one register: a PLC that took the high half of a pair for the value would read 0. */
static enum data_type default_type(const struct point *point, enum map_field field)
{
    const bool is_unsigned = data_type_is_integer(point->type) &&
                             !data_type_is_signed(point->type) && data_type_size(point->type) >= 2;
    return field != MAP_VALUE || is_unsigned ? TYPE_U16 : TYPE_I16;
}

static void read_register_layout(struct reader *reader, const struct setting *row,
                                 const struct point *point, struct map_entry *entry)
{
    const struct setting *type = setting_find(row, "type");
    entry->type = (uint8_t)types[read_choice(reader, type, type_names, 0)];
    entry->order =
        (uint8_t)read_choice(reader, setting_find(row, "order"), map_order_names, ORDER_ABCD);
    if (type != NULL || point == NULL) {
        return;
    }
    entry->type = (uint8_t)default_type(point, entry->field);
    if (entry->field == MAP_VALUE && !entry->is_action && data_type_size(point->type) > 2) {
        diagnose_warning(reader->diagnostics, row->where,
                         "%s is of type %s, and without a type it gets one %s register; give it "
                         "type i32, u32 or f32",
                         point->name, data_type_names[point->type], data_type_names[entry->type]);
    }
}

static void read_bit_layout(struct reader *reader, const struct setting *row,
                            struct map_entry *entry)
{
    const struct setting *order = setting_find(row, "order");
    entry->type = TYPE_BOOL;
    (void)read_choice(reader, setting_find(row, "type"), WORDS("bool", "bit"), 0);
    if (order != NULL) {
        reader_error(reader, order, "a single bit has no byte order; leave order out");
    }
    if (entry->field == MAP_AGE) {
        reader_error(reader, setting_find(row, "field"),
                     "an age does not fit a single bit; put it in a register, or use quality");
    }
}

static bool read_row(struct loader *loader, const struct setting *row, enum map_space space,
                     struct row *out)
{
    struct reader *reader = &loader->reader;
    if (!read_map(reader, row, keys)) {
        return false;
    }
    struct map_entry entry = {
        .point = load_point(loader, read_required(reader, row, "point", "azimuth/1/actual")),
        .field =
            (uint8_t)read_choice(reader, setting_find(row, "field"), map_field_names, MAP_VALUE),
    };
    const struct point *point = catalog_get(loader->config->catalog, entry.point);
    entry.is_action = point != NULL && point->kind == POINT_ACTION;
    if (point != NULL && point->type == TYPE_STRING && entry.field == MAP_VALUE) {
        reader_error(reader, setting_find(row, "point"),
                     "%s is a text, and Modbus carries only numbers; read it over MQTT or HTTP",
                     point->name);
    }
    if (space == SPACE_REGISTERS) {
        read_register_layout(reader, row, point, &entry);
    } else {
        read_bit_layout(reader, row, &entry);
    }
    const int64_t address = read_address(reader, row, space, map_entry_width(&entry));
    if (address < 0 || point == NULL) {
        return false;
    }
    entry.address = (uint16_t)address;
    *out = (struct row){entry, setting_find(row, "address")->where};
    return true;
}

static int compare_rows(const void *one, const void *other)
{
    const struct row *first = one;
    const struct row *second = other;
    if (first->entry.address != second->entry.address) {
        return first->entry.address < second->entry.address ? -1 : 1;
    }
    return (first->where.line > second->where.line) - (first->where.line < second->where.line);
}

static bool check_overlap(struct loader *loader, const struct row *before, const struct row *row)
{
    const unsigned width = map_entry_width(&before->entry);
    if (row->entry.address >= before->entry.address + width) {
        return true;
    }
    diagnose_error(loader->reader.diagnostics, row->where,
                   "address %u overlaps %s from line %u%s; move one of them", row->entry.address,
                   catalog_get(loader->config->catalog, before->entry.point)->name,
                   before->where.line, width > 1 ? ", which takes two registers" : "");
    return false;
}

/* A quality speaks for its point's nearest value below it, or failing that, the first above. */
static void pair_qualities(struct map_entry *entries, size_t count, size_t point_count)
{
    uint8_t *value_types = memory_allocate(point_count, 1);
    memset(value_types, TYPE_BOOL, point_count); /* which every value fits */
    for (size_t i = count; i-- > 0;) {
        if (entries[i].field == MAP_VALUE) {
            value_types[entries[i].point] = entries[i].type;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (entries[i].field == MAP_VALUE) {
            value_types[entries[i].point] = entries[i].type;
        }
        entries[i].value_type = value_types[entries[i].point];
    }
    free(value_types);
}

static const struct setting *read_csv_rows(struct reader *reader, const struct setting *setting)
{
    const char *path = read_path(reader, setting, NULL);
    const char *text = path != NULL ? text_file_read(reader->arena, path, DOCUMENT_MAX_SIZE,
                                                     &setting->where, reader->diagnostics)
                                    : NULL;
    return text != NULL ? csv_parse(reader, path, text, keys, REQUIRED_KEYS) : NULL;
}

struct map_table load_map_table(struct loader *loader, const struct setting *setting,
                                enum map_space space)
{
    struct reader *reader = &loader->reader;
    const struct setting *list = setting != NULL && setting->kind == SETTING_SCALAR
                                     ? read_csv_rows(reader, setting)
                                     : setting;
    const size_t listed = list != NULL ? read_list(reader, list) : 0;
    struct row *rows = memory_allocate(listed, sizeof *rows);
    size_t row_count = 0;
    for (size_t i = 0; i < listed; i++) {
        row_count += read_row(loader, &list->items[i], space, &rows[row_count]) ? 1 : 0;
    }
    qsort(rows, row_count, sizeof *rows, compare_rows);

    struct map_entry *entries = arena_allocate(reader->arena, row_count, sizeof *entries);
    const struct row *before = NULL;
    size_t count = 0;
    for (size_t i = 0; i < row_count; i++) {
        if (before == NULL || check_overlap(loader, before, &rows[i])) {
            before = &rows[i];
            entries[count++] = rows[i].entry;
        }
    }
    free(rows);
    pair_qualities(entries, count, catalog_size(loader->config->catalog));
    return (struct map_table){entries, count};
}
