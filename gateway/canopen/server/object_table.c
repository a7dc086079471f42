#include "gateway/canopen/server/object_table.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/memory.h"

struct cell {
    struct entry entry;
    uint8_t *bytes; /* as on the bus, followed by a NUL */
    size_t size;
};

struct object_table {
    struct cell *cells;
    size_t count;
};

static struct cell *find(const struct object_table *table, uint16_t index, uint8_t sub)
{
    for (size_t i = 0; i < table->count; i++) {
        if (table->cells[i].entry.index == index && table->cells[i].entry.sub == sub) {
            return &table->cells[i];
        }
    }
    return NULL;
}

static struct cell *cell_at(const struct object_table *table, uint16_t index, uint8_t sub)
{
    struct cell *cell = find(table, index, sub);
    assert(cell != NULL);
    return cell;
}

static void fill(struct cell *cell, const struct entry_value *value)
{
    assert(value->size <= entry_capacity(&cell->entry));
    entry_value_encode(&cell->entry, value, cell->bytes);
    cell->size = value->size;
    cell->bytes[cell->size] = 0;
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    const struct object_table *table = self;
    for (size_t i = 0; i < table->count; i++) {
        const struct entry *entry = &table->cells[i].entry;
        const char *text = entry->text != NULL ? entry->text : "";
        const struct entry_value value = {
            .number = entry->number + ((entry->flags & ENTRY_PLUS_NODE_ID) != 0 ? node_id : 0U),
            .text = text,
            .size = entry_is_number(entry) ? data_type_size(entry->type) : strlen(text),
        };
        if (reset_covers(scope, entry->index)) {
            fill(&table->cells[i], &value);
        }
    }
}

struct object_table *object_table_create(const struct entry *rows, size_t count)
{
    struct object_table *table = memory_allocate(1, sizeof *table);
    for (const struct entry *row = rows; row < rows + count; row++) {
        const size_t subs = row->last_sub > row->sub ? (size_t)(row->last_sub - row->sub) + 1 : 1;
        table->cells = memory_resize(table->cells, table->count + subs, sizeof *table->cells);
        for (size_t i = 0; i < subs; i++) {
            struct cell *cell = &table->cells[table->count++];
            (void)entry_find(row, 1, row->index, (uint8_t)(row->sub + i), &cell->entry);
            cell->bytes = memory_allocate(entry_capacity(row) + 1, 1);
        }
    }
    reset(table, RESET_APPLICATION, 0);
    return table;
}

void object_table_destroy(struct object_table *table)
{
    for (size_t i = 0; i < table->count; i++) {
        free(table->cells[i].bytes);
    }
    free(table->cells);
    free(table);
}

static uint32_t describe(void *self, uint16_t index, uint8_t sub, struct entry *out)
{
    const struct cell *cell = find(self, index, sub);
    if (cell == NULL) {
        return find(self, index, 0) != NULL ? SDO_ABORT_NO_SUB_INDEX : SDO_ABORT_NO_OBJECT;
    }
    *out = cell->entry;
    return SDO_OK;
}

static uint32_t read_cell(void *self, const struct entry *entry, struct entry_value *out,
                          monotime_t now)
{
    (void)now;
    const struct cell *cell = cell_at(self, entry->index, entry->sub);
    *out = entry_value_decode(entry, cell->bytes, cell->size);
    return SDO_OK;
}

static uint32_t write_cell(void *self, const struct entry_write *write)
{
    fill(cell_at(self, write->entry->index, write->entry->sub), write->value);
    return SDO_OK;
}

struct dictionary_part object_table_part(struct object_table *table)
{
    return (struct dictionary_part){.self = table,
                                    .describe = describe,
                                    .read = read_cell,
                                    .write = write_cell,
                                    .reset = reset};
}

uint64_t object_table_get(const struct object_table *table, uint16_t index, uint8_t sub)
{
    const struct cell *cell = cell_at(table, index, sub);
    return entry_value_decode(&cell->entry, cell->bytes, cell->size).number;
}

void object_table_set(struct object_table *table, uint16_t index, uint8_t sub, uint64_t number)
{
    struct cell *cell = cell_at(table, index, sub);
    bytes_put(cell->bytes, data_type_size(cell->entry.type), number);
}

const char *object_table_text(const struct object_table *table, uint16_t index, uint8_t sub)
{
    return (const char *)cell_at(table, index, sub)->bytes;
}
