#include "adapters/cli/eds_show.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"
#include "gateway/eds/eds_pdo.h"

/* A vendor's file must not be able to drive the terminal. */
static void put_printable(struct buffer *out, const char *text)
{
    for (; *text != '\0'; text++) {
        buffer_append(out, iscntrl((unsigned char)*text) ? " " : text, 1);
    }
}

static void put_hex(struct buffer *out, const struct eds_value *value)
{
    for (size_t i = 0; i < value->size; i++) {
        buffer_format(out, "%02X", value->data[i]);
    }
}

/* As valid JSON. */
static void format_number(enum data_type type, union number number, char out[DECIMAL_TEXT_SIZE])
{
    struct decimal real;
    if (type == TYPE_U64) {
        text_format(out, DECIMAL_TEXT_SIZE, "%" PRIu64, (uint64_t)number.integer);
    } else if (data_type_is_integer(type)) {
        text_format(out, DECIMAL_TEXT_SIZE, "%" PRId64, number.integer);
    } else if (type == TYPE_F32 ? decimal_from_float((float)number.real, &real)
                                : decimal_from_double(number.real, &real)) {
        decimal_format(real, out);
    } else {
        text_format(out, DECIMAL_TEXT_SIZE, "null");
    }
}

static void put_json_value(struct buffer *out, const char *key, enum data_type type,
                           const struct eds_value *value)
{
    if (!value->is_set) {
        json_put_null(out, key);
    } else if (type == TYPE_STRING) {
        json_put_text(out, key, (const char *)value->data);
    } else if (type == TYPE_BYTES) {
        struct buffer hex = buffer_growing();
        put_hex(&hex, value);
        json_put_text(out, key, hex.text);
        free(hex.text);
    } else {
        char number[DECIMAL_TEXT_SIZE];
        format_number(type, value->number, number);
        json_put_raw(out, key, number);
    }
}

void eds_show_json(struct buffer *out, const struct eds *eds)
{
    json_open_object(out, NULL);
    json_open_array(out, "entries");
    for (size_t i = 0; i < eds->count; i++) {
        const struct eds_entry *entry = &eds->entries[i];
        json_open_object(out, NULL);
        json_put_integer(out, "index", entry->index);
        json_put_integer(out, "sub", entry->sub);
        json_put_text(out, "name", entry->name);
        json_put_text(out, "type", data_type_names[entry->type]);
        json_put_text(out, "access", eds_access_names[entry->access]);
        put_json_value(out, "default", entry->type, &entry->default_value);
        if (entry->value.is_set) {
            put_json_value(out, "value", entry->type, &entry->value);
        }
        json_close_object(out);
    }
    json_close_array(out);
    json_close_object(out);
    buffer_append_text(out, "\n");
}

static void put_name(struct buffer *out, const struct eds_entry *entry)
{
    if (entry->object_name != NULL && entry->object_name[0] != '\0') {
        put_printable(out, entry->object_name);
        buffer_append_text(out, ": ");
    }
    put_printable(out, entry->name);
}

static void put_cell(struct buffer *out, const struct eds *eds, enum data_type type,
                     const struct eds_value *value)
{
    struct buffer cell = buffer_growing();
    if (!value->is_set) {
        buffer_append_text(&cell, "-");
    } else if (type == TYPE_STRING) {
        put_printable(&cell, (const char *)value->data);
    } else if (type == TYPE_BYTES) {
        put_hex(&cell, value);
    } else if (type == TYPE_U32 || value->adds_node) {
        buffer_format(&cell, "%s0x%08" PRIX64, value->adds_node && eds->node == 0 ? "node+" : "",
                      (uint64_t)value->number.integer);
    } else {
        char number[DECIMAL_TEXT_SIZE];
        format_number(type, value->number, number);
        buffer_append_text(&cell, number);
    }
    buffer_format(out, "%-15s ", cell.text);
    free(cell.text);
}

static void put_device(struct buffer *out, const struct eds_device *device)
{
    static const char *const labels[] = {"vendor", "product", "revision"};
    const char *const names[] = {device->vendor_name, device->product_name, ""};
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        buffer_format(out, "%-10s ", labels[i]);
        if ((device->identity_known & 1U << i) != 0) {
            buffer_format(out, "0x%08" PRIX32 " ", device->identity[i]);
        }
        put_printable(out, names[i]);
        buffer_append_text(out, "\n");
    }
}

static void put_entries(struct buffer *out, const struct eds *eds)
{
    bool has_values = false;
    for (size_t i = 0; i < eds->count; i++) {
        has_values = has_values || eds->entries[i].value.is_set;
    }
    buffer_format(out, "\nOBJECT     TYPE   ACCESS PDO DEFAULT         %sNAME\n",
                  has_values ? "VALUE           " : "");
    for (size_t i = 0; i < eds->count; i++) {
        const struct eds_entry *entry = &eds->entries[i];
        buffer_format(out, "0x%04X-%02X  %-6s %-6s %-3s ", entry->index, entry->sub,
                      data_type_names[entry->type], eds_access_names[entry->access],
                      entry->is_mappable ? "yes" : "-");
        put_cell(out, eds, entry->type, &entry->default_value);
        if (has_values) {
            put_cell(out, eds, entry->type, &entry->value);
        }
        put_name(out, entry);
        buffer_append_text(out, "\n");
    }
}

static void put_mapping(struct buffer *out, const struct eds_pdo *pdo)
{
    for (size_t i = 0; i < pdo->count; i++) {
        const struct eds_mapped *mapped = &pdo->mapped[i];
        buffer_format(out, "  bits %2u-%-2u  0x%04X-%02X  ", mapped->first_bit,
                      mapped->first_bit + mapped->bits - 1U, mapped->index, mapped->sub);
        if (mapped->entry != NULL) {
            put_name(out, mapped->entry);
        } else {
            buffer_append_text(out, "(skipped)");
        }
        buffer_append_text(out, "\n");
    }
}

static void put_pdos(struct buffer *out, const struct eds *eds, enum eds_direction direction,
                     struct diagnostics *diagnostics)
{
    for (unsigned number = 1; number <= EDS_MAX_PDOS; number++) {
        struct eds_pdo pdo;
        if (!eds_pdo(eds, direction, number, &pdo, diagnostics)) {
            continue;
        }
        buffer_format(out, "%s %u: COB-ID 0x%03" PRIX32 "%s, transmission type %u%s\n",
                      direction == EDS_TPDO ? "TPDO" : "RPDO", number, pdo.cob_id,
                      pdo.is_enabled ? "" : " (off)", pdo.transmission_type,
                      pdo.count == 0 ? ", nothing mapped" : "");
        put_mapping(out, &pdo);
    }
}

void eds_show_table(struct buffer *out, const struct eds *eds, struct diagnostics *diagnostics)
{
    put_device(out, &eds->device);
    put_entries(out, eds);
    if (eds->node != 0) {
        buffer_format(out, "\nPDOs of node %u\n", eds->node);
    } else {
        buffer_append_text(out, "\nPDOs, with $NODEID as 0; give --node for the real COB-IDs\n");
    }
    put_pdos(out, eds, EDS_TPDO, diagnostics);
    put_pdos(out, eds, EDS_RPDO, diagnostics);
}
