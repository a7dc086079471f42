#include "gateway/eds/builder.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "gateway/base/text.h"
#include "gateway/eds/literal.h"

enum {
    OBJECT_TYPE_DOMAIN = 2,
    FLAG_REFUSES_DOWNLOAD = 0x01,
    COMMUNICATION_AREA_END = 0x2000,
    QUOTED_LENGTH = 40, /* of a value in a message */
};

struct location builder_where(const struct builder *builder, unsigned line)
{
    return (struct location){builder->eds->path, line, 1};
}

static int quoted_length(const struct ini_key *key)
{
    return (int)text_fit(key->value, strlen(key->value), QUOTED_LENGTH);
}

uint32_t builder_number(struct builder *builder, const struct ini_section *section,
                        const char *name, uint32_t fallback)
{
    const struct ini_key *key = ini_key(section, name);
    uint32_t number = fallback;
    if (key != NULL && !literal_unsigned(key->value, &number)) {
        diagnose_warning(builder->diagnostics, builder_where(builder, key->line),
                         "%s '%.*s' is not a number and is skipped; correct or remove it", name,
                         quoted_length(key), key->value);
    }
    return number;
}

const char *builder_text(struct builder *builder, const struct ini_key *key, const char *fallback)
{
    return key != NULL ? arena_copy_text(builder->arena, key->value, strlen(key->value)) : fallback;
}

void builder_flaw(struct builder *builder, struct eds_entry *entry, unsigned line,
                  const char *format, ...)
{
    char cause[200];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    diagnose_warning(builder->diagnostics, builder_where(builder, line), "0x%04X-%02X: %s",
                     entry->index, entry->sub, cause);
    if (entry->flaw == NULL) {
        entry->flaw = arena_copy_text(builder->arena, cause, strlen(cause));
        entry->line = line;
    }
}

static const struct ini_key *only_key(struct builder *builder, struct eds_entry *entry,
                                      const struct ini_section *section, const char *name)
{
    const struct ini_key *key = ini_key(section, name);
    const struct ini_key *other = key != NULL ? ini_contradiction(section, key) : NULL;
    if (other != NULL) {
        builder_flaw(builder, entry, other->line, "%s contradicts line %u; remove one of the two",
                     name, key->line);
    }
    return key;
}

static void read_type(struct builder *builder, struct draft_entry *draft, const struct ini_key *key,
                      bool is_domain)
{
    uint32_t code = is_domain ? EDS_TYPE_DOMAIN : 0;
    if (key == NULL && !is_domain) {
        builder_flaw(builder, &draft->entry, draft->entry.line,
                     "it has no DataType; add one, such as DataType=0x0007");
    } else if (key != NULL &&
               (!literal_unsigned(key->value, &code) || code == 0 || code > UINT16_MAX)) {
        builder_flaw(builder, &draft->entry, key->line,
                     "DataType '%.*s' is not a type's number; write one such as 0x0007",
                     quoted_length(key), key->value);
        code = 0;
    }
    const bool is_derived = code < EDS_TYPE_CODES && builder->base_types[code] != 0;
    draft->type_code = is_derived ? builder->base_types[code] : (uint16_t)code;
    draft->entry.type = literal_type(draft->type_code);
}

static void read_access(struct builder *builder, struct eds_entry *entry, const struct ini_key *key,
                        bool is_domain)
{
    entry->access = is_domain ? EDS_RW : EDS_RO;
    if (key == NULL) {
        return;
    }
    const size_t length = strcspn(key->value, "; \t");
    for (enum eds_access access = 0; eds_access_names[access] != NULL; access++) {
        if (strlen(eds_access_names[access]) == length &&
            strncasecmp(key->value, eds_access_names[access], length) == 0) {
            entry->access = access;
            return;
        }
    }
    builder_flaw(builder, entry, key->line,
                 "AccessType '%.*s' is unknown; use ro, wo, rw, rwr, rww or const",
                 quoted_length(key), key->value);
}

/* An unreadable value only spoils the entry if something `depends` on it. */
static struct eds_value read_literal(struct builder *builder, struct draft_entry *draft,
                                     const struct ini_key *key, bool depends)
{
    struct eds_value value = {0};
    if (key == NULL) {
        return value;
    }
    const enum literal_result result =
        literal_value(builder->arena, key->value, draft->type_code, builder->eds->node, &value);
    struct eds_entry unharmed = draft->entry;
    if (result == LITERAL_OCTAL) {
        builder_flaw(builder, &unharmed, key->line,
                     "%.20s '%.*s' is read as octal, %lld; if it is decimal, remove the leading 0",
                     key->name, quoted_length(key), key->value, (long long)value.number.integer);
    } else if (result != LITERAL_OK) {
        builder_flaw(builder, depends ? &draft->entry : &unharmed, key->line,
                     "%.20s '%.*s' %s type %s; correct it, or leave it empty", key->name,
                     quoted_length(key), key->value,
                     result == LITERAL_MALFORMED ? "is not a value of" : "does not fit",
                     data_type_names[draft->entry.type]);
    }
    return value;
}

void builder_read_value(struct builder *builder, struct draft_entry *draft,
                        const struct ini_key *key)
{
    draft->entry.value = read_literal(builder, draft, key, true);
}

static void read_values(struct builder *builder, struct draft_entry *draft,
                        const struct ini_section *section)
{
    struct eds_entry *entry = &draft->entry;
    builder_read_value(builder, draft, only_key(builder, entry, section, "ParameterValue"));
    /* Defaults say how a device communicates. Elsewhere they are only shown. */
    const bool default_counts = entry->index < COMMUNICATION_AREA_END && !entry->value.is_set;
    entry->default_value = read_literal(
        builder, draft, only_key(builder, entry, section, "DefaultValue"), default_counts);
    if (data_type_size(entry->type) > 0) {
        entry->low_limit = read_literal(builder, draft, ini_key(section, "LowLimit"), false);
        entry->high_limit = read_literal(builder, draft, ini_key(section, "HighLimit"), false);
    }
}

struct draft_entry builder_read_entry(struct builder *builder, const struct ini_section *section,
                                      const struct ini_section *parent, uint16_t index, uint8_t sub)
{
    struct draft_entry draft = {.entry = {.index = index, .sub = sub, .line = section->line}};
    struct eds_entry *entry = &draft.entry;
    const struct ini_key *denotation = ini_key(section, "Denotation");
    const struct ini_key *type = only_key(builder, entry, section, "DataType");
    const struct ini_key *access = only_key(builder, entry, section, "AccessType");
    const bool is_domain = builder_number(builder, section, "ObjectType", 0) == OBJECT_TYPE_DOMAIN;

    entry->name = builder_text(
        builder, denotation != NULL ? denotation : ini_key(section, "ParameterName"), "");
    read_type(builder, &draft, type != NULL ? type : ini_key(parent, "DataType"), is_domain);
    read_access(builder, entry, access != NULL ? access : ini_key(parent, "AccessType"), is_domain);
    entry->is_mappable = builder_number(builder, section, "PDOMapping", 0) != 0;
    entry->refuses_download =
        (builder_number(builder, section, "ObjFlags", 0) & FLAG_REFUSES_DOWNLOAD) != 0;
    read_values(builder, &draft, section);
    return draft;
}

void builder_add(struct builder *builder, struct draft_entry draft)
{
    if (builder->count == EDS_MAX_ENTRIES) {
        if (!builder->is_full) {
            diagnose_error(builder->diagnostics, builder_where(builder, draft.entry.line),
                           "the file describes more than the limit of %d entries; remove the "
                           "objects that you do not need",
                           EDS_MAX_ENTRIES);
        }
        builder->is_full = true;
        return;
    }
    if (builder->count == builder->capacity) {
        builder->capacity = 2 * builder->capacity + 256;
        builder->drafts = memory_resize(builder->drafts, builder->capacity, sizeof draft);
    }
    builder->drafts[builder->count++] = draft;
}

static long address_of(const struct eds_entry *entry)
{
    return (long)entry->index << 8 | entry->sub;
}

static int by_address_and_line(const void *one, const void *other)
{
    const struct eds_entry *first = &((const struct draft_entry *)one)->entry;
    const struct eds_entry *second = &((const struct draft_entry *)other)->entry;
    if (address_of(first) != address_of(second)) {
        return address_of(first) < address_of(second) ? -1 : 1;
    }
    return (first->line > second->line) - (first->line < second->line);
}

static bool says_the_same(const struct eds_entry *one, const struct eds_entry *other)
{
    return one->type == other->type && one->access == other->access &&
           eds_entry_value(one)->number.integer == eds_entry_value(other)->number.integer;
}

void builder_sort(struct builder *builder)
{
    if (builder->count == 0) {
        return;
    }
    qsort(builder->drafts, builder->count, sizeof *builder->drafts, by_address_and_line);
    size_t kept = 1;
    for (size_t i = 1; i < builder->count; i++) {
        struct eds_entry *before = &builder->drafts[kept - 1].entry;
        const struct eds_entry *entry = &builder->drafts[i].entry;
        if (address_of(before) != address_of(entry)) {
            builder->drafts[kept++] = builder->drafts[i];
        } else if (!says_the_same(before, entry)) {
            builder_flaw(builder, before, entry->line,
                         "line %u describes it differently; remove one of the two sections",
                         before->line);
        }
    }
    builder->count = kept;
    builder->sorted_count = kept;
}

/* The first entry at or after the address, or NULL. */
static struct draft_entry *find_from(const struct builder *builder, uint16_t index, uint8_t sub)
{
    const struct eds_entry wanted = {.index = index, .sub = sub};
    size_t low = 0;
    size_t high = builder->sorted_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (address_of(&builder->drafts[middle].entry) < address_of(&wanted)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < builder->sorted_count ? &builder->drafts[low] : NULL;
}

struct draft_entry *builder_find(const struct builder *builder, uint16_t index, uint8_t sub)
{
    struct draft_entry *draft = find_from(builder, index, sub);
    return draft != NULL && draft->entry.index == index && draft->entry.sub == sub ? draft : NULL;
}

bool builder_has_object(const struct builder *builder, uint16_t index)
{
    const struct draft_entry *draft = find_from(builder, index, 0);
    return draft != NULL && draft->entry.index == index;
}
