/* A part of a dictionary that holds plain values, made from a table:
 *
 *     {0x6411, 0, TYPE_U8, ENTRY_CONSTANT | ENTRY_ARRAY, "Outputs", 2},
 *     {0x6411, 1, TYPE_U16, ENTRY_READ_WRITE | ENTRY_MAPPABLE, "Output", 0, .last_sub = 2},
 *     {0x4101, 0, TYPE_STRING, ENTRY_PARAMETER, "Headline", .text = "RUDDER", .capacity = 44},
 */
#pragma once

#include "gateway/canopen/server/dictionary.h"

struct object_table;

/* Copies the rows, but not their strings. */
struct object_table *object_table_create(const struct entry *rows, size_t count);
void object_table_destroy(struct object_table *table);
struct dictionary_part object_table_part(struct object_table *table);

/* The owner's own access, whatever the flags say. The entry must be in the table. Numbers are the
 * bits on the bus; a text ends with a NUL. */
uint64_t object_table_get(const struct object_table *table, uint16_t index, uint8_t sub);
void object_table_set(struct object_table *table, uint16_t index, uint8_t sub, uint64_t number);
const char *object_table_text(const struct object_table *table, uint16_t index, uint8_t sub);
