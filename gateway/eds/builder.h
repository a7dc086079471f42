/* A description while it is being read, and the steps that fill it. The reader's own. */
#pragma once

#include "gateway/eds/eds.h"
#include "gateway/eds/ini.h"

enum { EDS_LAST_SUB = 0xFF, EDS_TYPE_CODES = 0x100 };

/* An entry with what only the reader needs to know. */
struct draft_entry {
    struct eds_entry entry;
    uint16_t type_code;
};

struct builder {
    struct arena *arena;
    struct diagnostics *diagnostics;
    struct eds *eds;
    struct ini ini;
    uint16_t base_types[EDS_TYPE_CODES]; /* of the types that the file derives; else 0 */
    struct draft_entry *drafts;
    size_t count;
    size_t sorted_count; /* builder_find() sees this many */
    size_t capacity;
    bool is_full; /* EDS_MAX_ENTRIES was exceeded, which has been reported */
};

struct location builder_where(const struct builder *builder, unsigned line);

/* A key's number, or `fallback` when it is left out, or unreadable and reported. */
uint32_t builder_number(struct builder *builder, const struct ini_section *section,
                        const char *name, uint32_t fallback);

/* A copy in the arena of a key's text, or `fallback`. */
const char *builder_text(struct builder *builder, const struct ini_key *key, const char *fallback);

/* Reads one entry's keys. An array's members take type and access from `parent` when they have
 * none; it may be NULL. */
struct draft_entry builder_read_entry(struct builder *builder, const struct ini_section *section,
                                      const struct ini_section *parent, uint16_t index,
                                      uint8_t sub);

/* Sets an entry's DCF value from a key, which may be NULL. */
void builder_read_value(struct builder *builder, struct draft_entry *draft,
                        const struct ini_key *key);

/* Warns, and marks the entry as one that cannot be used. */
__attribute__((format(printf, 4, 5))) void builder_flaw(struct builder *builder,
                                                        struct eds_entry *entry, unsigned line,
                                                        const char *format, ...);

void builder_add(struct builder *builder, struct draft_entry draft);

/* Orders the entries, and keeps the first of those that are described twice. */
void builder_sort(struct builder *builder);

/* Valid until the next add. NULL when there is no such entry. */
struct draft_entry *builder_find(const struct builder *builder, uint16_t index, uint8_t sub);

/* Whether the object has any entry. */
bool builder_has_object(const struct builder *builder, uint16_t index);
