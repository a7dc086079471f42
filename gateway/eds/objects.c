#include "gateway/eds/objects.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/eds/compact.h"
#include "gateway/eds/literal.h"

enum {
    INDEX_DIGITS = 4,
    INDEX_COUNT = 0x10000,
    FIRST_DERIVED_TYPE = 0xA0,
    SUB_LOWER_LIMIT = 2,
    OBJECT_TYPE_NULL = 0,
    OBJECT_TYPE_STRUCTURE_DEFINITION = 6,
    OBJECT_TYPE_VARIABLE = 7,
    OBJECT_TYPE_ARRAY = 8,
    OBJECT_TYPE_RECORD = 9,
};

enum role { ROLE_NONE, ROLE_OBJECT, ROLE_MEMBER, ROLE_NAMES, ROLE_DENOTATIONS, ROLE_VALUES };

/* What a section's name says: [2000], [2000sub1F], [2000Name], [2000Denotation], [2000Value]. */
struct heading {
    enum role role;
    uint16_t index;
    uint8_t sub;
};

/* What an object's own section gives its members. It is looked up once, however many they are. */
struct parent {
    bool is_described;
    const char *name;
    struct ini_key keys[2];
    struct ini_section section;
};

struct reading {
    struct builder *builder;
    struct heading *headings; /* by section */
    struct parent **parents;  /* by index */
    struct arena *scratch;
};

static bool read_hex(const char **text, unsigned long limit, unsigned long *out)
{
    char *end = NULL;
    *text += strspn(*text, " \t");
    if (text_hex_digit(**text) < 0) {
        return false;
    }
    *out = strtoul(*text, &end, 16);
    *text = end + strspn(end, " \t");
    return *out <= limit;
}

static struct heading read_heading(struct builder *builder, const struct ini_section *section)
{
    static const char *const endings[] = {[ROLE_OBJECT] = "",
                                          [ROLE_NAMES] = "Name",
                                          [ROLE_DENOTATIONS] = "Denotation",
                                          [ROLE_VALUES] = "Value"};
    const char *rest = section->name + (strncasecmp(section->name, "0x", 2) == 0 ? 2 : 0);
    /* Not more digits than an index has: the D of Denotation is one too. */
    char digits[INDEX_DIGITS + 1] = "";
    const size_t length = strspn(rest, "0123456789abcdefABCDEF");
    if (length == 0) {
        return (struct heading){ROLE_NONE};
    }
    memcpy(digits, rest, length < INDEX_DIGITS ? length : INDEX_DIGITS);
    rest += strlen(digits);
    rest += strspn(rest, " \t");
    struct heading heading = {.index = (uint16_t)strtoul(digits, NULL, 16)};
    for (enum role role = 0; role < COUNT_OF(endings); role++) {
        if (endings[role] != NULL && strcasecmp(rest, endings[role]) == 0) {
            heading.role = role;
        }
    }
    if (strncasecmp(rest, "sub", strlen("sub")) == 0) {
        unsigned long sub = 0;
        rest += strlen("sub");
        if (read_hex(&rest, EDS_LAST_SUB, &sub) && *rest == '\0') {
            return (struct heading){ROLE_MEMBER, heading.index, (uint8_t)sub};
        }
        diagnose_warning(builder->diagnostics, builder_where(builder, section->line),
                         "this section is skipped; end its name with a hexadecimal sub-index from "
                         "0 to FF, as in [%04Xsub1A]",
                         heading.index);
    }
    return heading;
}

static struct parent *parent_of(struct reading *reading, uint16_t index)
{
    if (reading->parents[index] == NULL) {
        reading->parents[index] = arena_allocate(reading->scratch, 1, sizeof(struct parent));
        reading->parents[index]->name = "";
    }
    return reading->parents[index];
}

static void note_parent(struct reading *reading, const struct ini_section *section,
                        struct heading heading)
{
    static const char *const inherited[] = {"DataType", "AccessType"};
    struct parent *parent = parent_of(reading, heading.index);
    if (parent->is_described) {
        return;
    }
    parent->is_described = true;
    parent->name = builder_text(reading->builder, ini_key(section, "ParameterName"), "");
    parent->section.keys = parent->keys;
    for (size_t i = 0; i < COUNT_OF(inherited); i++) {
        const struct ini_key *key = ini_key(section, inherited[i]);
        if (key != NULL) {
            parent->keys[parent->section.count++] = *key;
        }
    }
}

/* CanFestival's editor makes a type for each range of values. Sub-index 2 is its lower limit. */
static void note_derived_type(struct reading *reading, const struct ini_section *section,
                              struct heading heading)
{
    if (heading.index >= FIRST_DERIVED_TYPE && heading.index < EDS_TYPE_CODES &&
        heading.sub == SUB_LOWER_LIMIT) {
        reading->builder->base_types[heading.index] =
            (uint16_t)builder_number(reading->builder, section, "DataType", 0);
    }
}

/* Some files follow a plain variable with a [XXXXsub0] that says nothing. */
static bool is_blank(const struct ini_section *section)
{
    return ini_key(section, "DataType") == NULL && ini_key(section, "ParameterName") == NULL;
}

static void add_member(struct reading *reading, const struct ini_section *section,
                       struct heading heading)
{
    const struct parent *parent = parent_of(reading, heading.index);
    if (heading.sub == 0 && is_blank(section)) {
        return;
    }
    struct draft_entry draft =
        builder_read_entry(reading->builder, section, heading.sub != 0 ? &parent->section : NULL,
                           heading.index, heading.sub);
    draft.entry.object_name = parent->name;
    builder_add(reading->builder, draft);
}

/* Members, where a file has them, count for more than the ObjectType. */
static void add_object(struct reading *reading, const struct ini_section *section,
                       struct heading heading)
{
    struct builder *builder = reading->builder;
    const uint32_t compact = builder_number(builder, section, "CompactSubObj", 0);
    if (compact > 0) {
        compact_add_array(builder, section, heading.index,
                          (uint8_t)(compact < EDS_LAST_SUB ? compact : EDS_LAST_SUB));
        return;
    }
    /* The name of a vendor's own section, such as [DC], can pass for a short index. */
    const bool is_vendors = strlen(section->name) < INDEX_DIGITS && is_blank(section);
    if (is_vendors || builder_has_object(builder, heading.index)) {
        return;
    }
    const struct ini_key *key = ini_key(section, "ObjectType");
    uint32_t type = OBJECT_TYPE_VARIABLE;
    if (key != NULL) {
        (void)literal_unsigned(key->value, &type);
    }
    if (type != OBJECT_TYPE_NULL && type != OBJECT_TYPE_STRUCTURE_DEFINITION &&
        type != OBJECT_TYPE_ARRAY && type != OBJECT_TYPE_RECORD) {
        builder_add(builder, builder_read_entry(builder, section, NULL, heading.index, 0));
    }
}

/* Each key of such a list is a sub-index. */
static void apply_list(struct reading *reading, const struct ini_section *section,
                       struct heading heading)
{
    struct builder *builder = reading->builder;
    for (size_t i = 0; i < section->count; i++) {
        const struct ini_key *key = &section->keys[i];
        int64_t sub = 0;
        if (strcasecmp(key->name, "NrOfEntries") == 0 || key->value[0] == '\0') {
            continue;
        }
        const bool is_sub = text_to_integer(key->name, &sub) && sub >= 0 && sub <= EDS_LAST_SUB;
        struct draft_entry *draft =
            is_sub ? builder_find(builder, heading.index, (uint8_t)sub) : NULL;
        if (draft == NULL) {
            diagnose_warning(builder->diagnostics, builder_where(builder, key->line),
                             "this is no sub-index of 0x%04X, so the line is skipped; correct or "
                             "remove it",
                             heading.index);
        } else if (heading.role == ROLE_VALUES) {
            builder_read_value(builder, draft, key);
        } else {
            draft->entry.name = builder_text(builder, key, "");
        }
    }
}

static void for_each(struct reading *reading, enum role role,
                     void (*step)(struct reading *, const struct ini_section *, struct heading))
{
    const struct builder *builder = reading->builder;
    for (size_t i = 0; i < builder->ini.count && !builder->is_full; i++) {
        if (reading->headings[i].role == role) {
            step(reading, &builder->ini.sections[i], reading->headings[i]);
        }
    }
}

/* This is how a file that was cut short shows. */
static void check_list(const struct reading *reading, const char *name)
{
    struct builder *builder = reading->builder;
    const struct ini_section *section = ini_section(&builder->ini, name);
    for (size_t i = 0; section != NULL && i < section->count; i++) {
        const struct ini_key *key = &section->keys[i];
        uint32_t index = 0;
        if (strcasecmp(key->name, "SupportedObjects") != 0 &&
            literal_unsigned(key->value, &index) && index < INDEX_COUNT &&
            reading->parents[index] == NULL && !builder_has_object(builder, (uint16_t)index)) {
            diagnose_warning(builder->diagnostics, builder_where(builder, key->line),
                             "0x%04X is listed but not described; check that the file is complete",
                             index);
        }
    }
}

void objects_read(struct builder *builder)
{
    struct reading reading = {.builder = builder, .scratch = arena_create()};
    reading.headings = arena_allocate(reading.scratch, builder->ini.count, sizeof(struct heading));
    reading.parents = arena_allocate(reading.scratch, INDEX_COUNT, sizeof(struct parent *));
    for (size_t i = 0; i < builder->ini.count; i++) {
        reading.headings[i] = read_heading(builder, &builder->ini.sections[i]);
    }
    for_each(&reading, ROLE_OBJECT, note_parent);
    for_each(&reading, ROLE_MEMBER, note_derived_type);
    for_each(&reading, ROLE_MEMBER, add_member);
    builder_sort(builder);
    for_each(&reading, ROLE_OBJECT, add_object);
    builder_sort(builder);
    compact_add_pdos(builder, ini_section(&builder->ini, "DeviceInfo"));
    builder_sort(builder);
    for_each(&reading, ROLE_NAMES, apply_list);
    for_each(&reading, ROLE_DENOTATIONS, apply_list);
    for_each(&reading, ROLE_VALUES, apply_list);
    if (!builder->is_full) {
        check_list(&reading, "MandatoryObjects");
        check_list(&reading, "OptionalObjects");
        check_list(&reading, "ManufacturerObjects");
    }
    arena_destroy(reading.scratch);
}
