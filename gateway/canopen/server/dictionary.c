#include "gateway/canopen/server/dictionary.h"

#include <assert.h>
#include <string.h>

#include "gateway/base/bytes.h"

void dictionary_add(struct dictionary *dictionary, struct dictionary_part part)
{
    assert(dictionary->part_count < DICTIONARY_MAX_PARTS);
    dictionary->parts[dictionary->part_count++] = part;
}

void dictionary_reset(const struct dictionary *dictionary, enum reset_scope scope, uint8_t node_id)
{
    for (size_t i = 0; i < dictionary->part_count; i++) {
        const struct dictionary_part *part = &dictionary->parts[i];
        if (part->reset != NULL) {
            part->reset(part->self, scope, node_id);
        }
    }
}

uint32_t entry_find(const struct entry *rows, size_t count, uint16_t index, uint8_t sub,
                    struct entry *out)
{
    uint32_t code = SDO_ABORT_NO_OBJECT;
    for (size_t i = 0; i < count; i++) {
        const struct entry *row = &rows[i];
        if (row->index != index) {
            continue;
        }
        if (sub == row->sub || (sub > row->sub && sub <= row->last_sub)) {
            const size_t position = (size_t)(sub - row->sub);
            *out = *row;
            out->sub = sub;
            out->offset = (uint16_t)(row->offset + position * data_type_size(row->type));
            out->ordinal = row->last_sub > row->sub ? (uint8_t)(position + 1) : 0;
            return SDO_OK;
        }
        code = SDO_ABORT_NO_SUB_INDEX;
    }
    return code;
}

uint32_t dictionary_describe(const struct dictionary *dictionary, uint16_t index, uint8_t sub,
                             struct entry *out)
{
    bool has_object = false;
    for (size_t i = dictionary->part_count; i-- > 0;) {
        const struct dictionary_part *part = &dictionary->parts[i];
        const uint32_t code = part->describe != NULL
                                  ? part->describe(part->self, index, sub, out)
                                  : entry_find(part->rows, part->row_count, index, sub, out);
        if (code == SDO_OK) {
            out->index = index;
            out->sub = sub;
            out->part = (uint8_t)i;
            return SDO_OK;
        }
        has_object = has_object || code == SDO_ABORT_NO_SUB_INDEX;
    }
    return has_object ? SDO_ABORT_NO_SUB_INDEX : SDO_ABORT_NO_OBJECT;
}

static uint64_t load_variable(const void *self, const struct entry *entry)
{
    const void *variable = (const char *)self + entry->offset;
    switch (data_type_size(entry->type)) {
    case sizeof(uint8_t):
        return *(const uint8_t *)variable;
    case sizeof(uint16_t):
        return *(const uint16_t *)variable;
    default:
        assert(data_type_size(entry->type) == sizeof(uint32_t));
        return *(const uint32_t *)variable;
    }
}

static void store_variable(void *self, const struct entry *entry, uint64_t number)
{
    void *variable = (char *)self + entry->offset;
    switch (data_type_size(entry->type)) {
    case sizeof(uint8_t):
        *(uint8_t *)variable = (uint8_t)number;
        break;
    case sizeof(uint16_t):
        *(uint16_t *)variable = (uint16_t)number;
        break;
    default:
        assert(data_type_size(entry->type) == sizeof(uint32_t));
        *(uint32_t *)variable = (uint32_t)number;
    }
}

uint32_t dictionary_read(const struct dictionary *dictionary, const struct entry *entry,
                         struct entry_value *out, monotime_t now)
{
    const struct dictionary_part *part = &dictionary->parts[entry->part];
    *out = (struct entry_value){.text = "", .size = data_type_size(entry->type)};
    if ((entry->flags & ENTRY_READ) == 0) {
        return SDO_ABORT_WRITE_ONLY;
    }
    if ((entry->flags & ENTRY_FIXED) == 0 && part->read != NULL) {
        return part->read(part->self, entry, out, now);
    }
    if ((entry->flags & ENTRY_FIXED) == 0) {
        out->number = load_variable(part->self, entry);
    } else if (entry->text != NULL) {
        out->text = entry->text;
        out->size = strlen(entry->text);
    } else {
        out->number = entry->number;
    }
    return SDO_OK;
}

static uint32_t check_write(const struct dictionary *dictionary, const struct entry_write *write)
{
    if ((write->entry->flags & ENTRY_WRITE) == 0) {
        return SDO_ABORT_READ_ONLY;
    }
    uint32_t code =
        write->value != NULL ? entry_check_size(write->entry, write->value->size) : SDO_OK;
    for (size_t i = 0; i < dictionary->part_count && code == SDO_OK; i++) {
        const struct dictionary_part *part = &dictionary->parts[i];
        code = part->permit != NULL ? part->permit(part->self, write) : SDO_OK;
    }
    return code;
}

uint32_t dictionary_write(const struct dictionary *dictionary, const struct entry_write *write)
{
    const struct dictionary_part *owner = &dictionary->parts[write->entry->part];
    uint32_t code = check_write(dictionary, write);
    if (code != SDO_OK || write->value == NULL) {
        return code;
    }
    if (owner->write != NULL) {
        code = owner->write(owner->self, write);
    } else {
        store_variable(owner->self, write->entry, write->value->number);
    }
    for (size_t i = 0; i < dictionary->part_count && code == SDO_OK; i++) {
        const struct dictionary_part *part = &dictionary->parts[i];
        if (part->written != NULL) {
            part->written(part->self, write);
        }
    }
    return code;
}

size_t entry_capacity(const struct entry *entry)
{
    if (entry_is_number(entry)) {
        return data_type_size(entry->type);
    }
    const size_t capacity =
        entry->capacity == 0 && entry->text != NULL ? strlen(entry->text) : entry->capacity;
    return capacity < DICTIONARY_MAX_VALUE ? capacity : DICTIONARY_MAX_VALUE;
}

uint32_t entry_check_size(const struct entry *entry, size_t size)
{
    if (size > entry_capacity(entry)) {
        return SDO_ABORT_TOO_LONG;
    }
    return size < data_type_size(entry->type) ? SDO_ABORT_TOO_SHORT : SDO_OK;
}

struct entry_value entry_value_decode(const struct entry *entry, const uint8_t *bytes, size_t size)
{
    const bool is_number = entry_is_number(entry) && size <= sizeof(uint64_t);
    return (struct entry_value){is_number ? bytes_get(bytes, size) : 0, bytes, size};
}

void entry_value_encode(const struct entry *entry, const struct entry_value *value, uint8_t *bytes)
{
    if (entry_is_number(entry)) {
        bytes_put(bytes, value->size, value->number);
    } else {
        memcpy(bytes, value->text, value->size);
    }
}
