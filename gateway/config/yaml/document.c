#include "gateway/config/yaml/document.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

#include "gateway/base/text.h"
#include "gateway/config/yaml/variables.h"

enum {
    MAX_DEPTH = 24,
    MAX_SETTINGS = 500000, /* with every alias counted in full */
    MAX_ANCHORS = 1000,
};

struct anchor {
    struct anchor *next;
    const char *name;
    struct setting setting;
    size_t weight;
};

struct parser {
    yaml_parser_t yaml;
    yaml_event_t event;
    struct arena *arena;
    struct diagnostics *diagnostics;
    const char *path;
    const char *text;
    struct anchor *anchors;
    size_t anchor_count;
    size_t setting_count;
};

static struct location location_of(const struct parser *parser, yaml_mark_t mark)
{
    return (struct location){parser->path, (unsigned)mark.line + 1, (unsigned)mark.column + 1};
}

static const char *line_at(const char *text, size_t line)
{
    for (const char *end = NULL; line > 0 && (end = strchr(text, '\n')) != NULL; line--) {
        text = end + 1;
    }
    return text;
}

static struct location location_at(const struct parser *parser, size_t offset)
{
    struct location where = {parser->path, 1, 1};
    for (size_t i = 0; i < offset && parser->text[i] != '\0'; i++) {
        where.line += parser->text[i] == '\n' ? 1 : 0;
        where.column = parser->text[i] == '\n' ? 1 : where.column + 1;
    }
    return where;
}

/* In [#] or [a, #] the pattern for "everything" turns the closing bracket into a comment. */
static const char *find_bare_pattern(const char *text)
{
    const char *found = strstr(text, "[#");
    return found != NULL ? found : strstr(text, " #]");
}

/* In that line or the one before, since a spoilt key is often noticed a line later. */
static const char *find_non_breaking_space(const char *text, size_t line)
{
    const char *start = line_at(text, line > 0 ? line - 1 : 0);
    const char *last = line_at(text, line);
    const char *found = strstr(start, TEXT_NON_BREAKING_SPACE);
    return found != NULL && found < last + strcspn(last, "\n") ? found : NULL;
}

/* For a slip that shows in the line where the parser gave up, or NULL. */
static const char *advice_on_line(const char *line, const char *problem)
{
    if (strncmp(line, "```", 3) == 0) {
        return "remove the ``` lines that were copied with the text";
    }
    if (strstr(problem, "cannot start any token") != NULL) {
        return "put text that starts with this character in quotes, as in unit: \"%\"";
    }
    if (strstr(problem, "escape") != NULL || strstr(problem, "hexdecimal") != NULL) {
        return "a backslash is special in double quotes, so use single quotes";
    }
    return NULL;
}

/* A slip that may lie before the place where the parser gave up. */
static void report_structure(struct parser *parser, const char *problem)
{
    const yaml_parser_t *yaml = &parser->yaml;
    const char *context = yaml->context != NULL ? yaml->context : "";
    const char *bare_pattern = find_bare_pattern(parser->text);
    const char *odd_space = find_non_breaking_space(parser->text, yaml->problem_mark.line);
    struct location where = location_of(parser, yaml->problem_mark);
    const char *advice = "check the indentation, that each key's colon has a space after it, and "
                         "that text with a colon is in quotes";
    if (odd_space != NULL) {
        where = location_at(parser, (size_t)(odd_space - parser->text));
        advice = "a non-breaking space stands here, so type a plain one";
    } else if (strstr(context, "flow") != NULL && bare_pattern != NULL) {
        where = location_at(parser, (size_t)(bare_pattern - parser->text) + 1);
        advice = "a # starts a comment, so write \"#\" in quotes";
    } else if (strstr(context, "flow") != NULL || strstr(context, "quoted") != NULL) {
        where = location_of(parser, yaml->context_mark);
        advice = "close the bracket or quote that opens here";
    } else if (strstr(context, "simple key") != NULL) {
        where = location_of(parser, yaml->context_mark);
        advice = "write key: value, with a space after the colon";
    }
    diagnose_error(parser->diagnostics, where, "not valid YAML: %s; %s", problem, advice);
}

/* libyaml says what its grammar missed. Say what the user probably did. */
static void report_syntax(struct parser *parser)
{
    const yaml_parser_t *yaml = &parser->yaml;
    if (yaml->error == YAML_READER_ERROR) {
        diagnose_error(parser->diagnostics, location_at(parser, yaml->problem_offset),
                       "%s; remove the character", yaml->problem);
        return;
    }
    const char *line = line_at(parser->text, yaml->problem_mark.line);
    struct location where = location_of(parser, yaml->problem_mark);
    const char *problem = yaml->problem != NULL ? yaml->problem : "cannot be parsed";
    const char *advice = advice_on_line(line, problem);

    if (line[strspn(line, " ")] == '\t') {
        where.column = (unsigned)strspn(line, " ") + 1;
        diagnose_error(parser->diagnostics, where,
                       "this line is indented with a tab, which YAML forbids; use spaces");
        return;
    }
    if (advice != NULL) {
        diagnose_error(parser->diagnostics, where, "not valid YAML: %s; %s", problem, advice);
    } else {
        report_structure(parser, problem);
    }
}

static bool advance(struct parser *parser)
{
    yaml_event_delete(&parser->event);
    if (yaml_parser_parse(&parser->yaml, &parser->event) == 0) {
        report_syntax(parser);
        return false;
    }
    return true;
}

static bool refuse(struct parser *parser, const char *cause)
{
    diagnose_error(parser->diagnostics, location_of(parser, parser->event.start_mark), "%s", cause);
    return false;
}

static void take_scalar(struct parser *parser, struct setting *out)
{
    const char *text = (const char *)parser->event.data.scalar.value;
    out->quoted = parser->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
    if (out->quoted ||
        !(text[0] == '\0' || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0)) {
        out->kind = SETTING_SCALAR;
        out->text = arena_copy_text(parser->arena, text, strlen(text));
        variables_expand(parser->arena, out, parser->diagnostics);
    }
}

static bool take_alias(struct parser *parser, struct setting *out)
{
    for (const struct anchor *anchor = parser->anchors; anchor != NULL; anchor = anchor->next) {
        if (strcmp(anchor->name, (const char *)parser->event.data.alias.anchor) == 0) {
            const char *key = out->key;
            *out = anchor->setting;
            out->key = key;
            parser->setting_count += anchor->weight;
            return true;
        }
    }
    return refuse(parser,
                  "this alias has no anchor before it; put text that starts with * in quotes");
}

/* In {resolution: 0,5} the comma ends the entry, and "5" becomes a key without a value. */
static bool is_cut_at_decimal_comma(const struct setting *before, const struct setting *entry)
{
    const size_t length = strlen(before->text);
    return entry->kind == SETTING_EMPTY && isdigit((unsigned char)entry->key[0]) && length > 0 &&
           isdigit((unsigned char)before->text[length - 1]) &&
           entry->key_where.line == before->where.line &&
           entry->key_where.column == before->where.column + length + 1;
}

static int compare_keys(const void *one, const void *other)
{
    const struct setting *first = *(const struct setting *const *)one;
    const struct setting *second = *(const struct setting *const *)other;
    const int order = strcmp(first->key, second->key);
    return order != 0 ? order : (first > second) - (first < second);
}

static void report_repeated_keys(struct parser *parser, const struct setting *map)
{
    const struct setting **sorted = memory_allocate(map->count, sizeof(void *));
    for (size_t i = 0; i < map->count; i++) {
        sorted[i] = &map->items[i];
    }
    qsort(sorted, map->count, sizeof(void *), compare_keys);
    for (size_t i = 1; i < map->count; i++) {
        if (strcmp(sorted[i - 1]->key, sorted[i]->key) == 0) {
            diagnose_error(parser->diagnostics, sorted[i]->key_where,
                           "the key '%s' is repeated from line %u; remove or merge one of them",
                           sorted[i]->key, sorted[i - 1]->key_where.line);
        }
    }
    free(sorted);
}

static bool take_setting(struct parser *parser, const char *key, int depth, struct setting *out);

static bool take_entry(struct parser *parser, int depth, struct setting *out)
{
    struct setting key;
    if (!take_setting(parser, "", depth, &key)) {
        return false;
    }
    if (key.kind == SETTING_LIST || key.kind == SETTING_MAP) {
        diagnose_error(parser->diagnostics, key.where, "a key must be a word; write key: value");
        return false;
    }
    if (!advance(parser) || !take_setting(parser, key.text, depth, out)) {
        return false;
    }
    out->key_where = key.where;
    if (out->kind == SETTING_EMPTY) {
        out->where = key.where;
    }
    return true;
}

static bool take_items(struct parser *parser, int depth, struct setting *out)
{
    const bool is_map = out->kind == SETTING_MAP;
    const yaml_event_type_t end = is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT;
    struct setting *items = NULL;
    size_t capacity = 0;
    bool parsed = advance(parser);
    while (parsed && parser->event.type != end) {
        if (out->count == capacity) {
            capacity = 2 * capacity + 8;
            items = memory_resize(items, capacity, sizeof *items);
        }
        struct setting *item = &items[out->count];
        parsed = is_map ? take_entry(parser, depth + 1, item)
                        : take_setting(parser, out->key, depth + 1, item);
        if (parsed && is_map && out->count > 0 && is_cut_at_decimal_comma(item - 1, item)) {
            item[-1].text = arena_format(parser->arena, "%s,%s", item[-1].text, item->key);
        } else {
            out->count++;
        }
        parsed = parsed && advance(parser);
    }
    if (parsed && items != NULL) {
        out->items = memcpy(arena_allocate(parser->arena, out->count, sizeof *items), items,
                            out->count * sizeof *items);
        if (is_map) {
            report_repeated_keys(parser, out);
        }
    }
    free(items);
    return parsed;
}

static const char *anchor_name(struct parser *parser)
{
    const yaml_event_t *event = &parser->event;
    const yaml_char_t *name = NULL;
    if (event->type == YAML_SCALAR_EVENT) {
        name = event->data.scalar.anchor;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        name = event->data.sequence_start.anchor;
    } else if (event->type == YAML_MAPPING_START_EVENT) {
        name = event->data.mapping_start.anchor;
    }
    return name != NULL ? arena_format(parser->arena, "%s", (const char *)name) : NULL;
}

/* Starts at the setting's first event and ends at its last. */
static bool take_setting(struct parser *parser, const char *key, int depth, struct setting *out)
{
    const struct location where = location_of(parser, parser->event.start_mark);
    const size_t count_before = parser->setting_count++;
    const char *name = anchor_name(parser);
    *out = (struct setting){.key = key, .text = "", .where = where, .key_where = where};
    if (depth > MAX_DEPTH || parser->setting_count > MAX_SETTINGS ||
        parser->anchor_count > MAX_ANCHORS) {
        return refuse(parser, "the file is nested too deeply or holds too many values; check that "
                              "it is the right file");
    }
    if (parser->event.type == YAML_ALIAS_EVENT) {
        return take_alias(parser, out);
    }
    if (parser->event.type == YAML_SCALAR_EVENT) {
        take_scalar(parser, out);
    } else {
        out->kind = parser->event.type == YAML_MAPPING_START_EVENT ? SETTING_MAP : SETTING_LIST;
        if (!take_items(parser, depth, out)) {
            return false;
        }
    }
    if (name != NULL) {
        struct anchor *anchor = arena_allocate(parser->arena, 1, sizeof *anchor);
        *anchor =
            (struct anchor){parser->anchors, name, *out, parser->setting_count - count_before};
        parser->anchors = anchor;
        parser->anchor_count++;
    }
    return true;
}

static bool take_stream(struct parser *parser, struct setting *root)
{
    bool has_content = false;
    while (advance(parser)) {
        if (parser->event.type == YAML_STREAM_END_EVENT) {
            return true;
        }
        struct setting document;
        if (parser->event.type != YAML_DOCUMENT_START_EVENT) {
            continue;
        }
        if (!advance(parser) || !take_setting(parser, "", 0, &document)) {
            return false;
        }
        if (document.kind != SETTING_EMPTY && has_content) {
            diagnose_error(parser->diagnostics, document.where,
                           "a second YAML document starts here; remove the --- before it");
            return false;
        }
        if (document.kind != SETTING_EMPTY) {
            *root = document;
            has_content = true;
        }
    }
    return false;
}

struct setting *document_parse(struct arena *arena, const char *path, const char *text,
                               struct diagnostics *diagnostics)
{
    char *disguised = variables_disguise(text);
    struct parser parser = {
        .arena = arena, .diagnostics = diagnostics, .path = path, .text = disguised};
    struct setting *root = arena_allocate(arena, 1, sizeof *root);
    *root =
        (struct setting){.key = "", .text = "", .where = {path, 1, 1}, .key_where = {path, 1, 1}};

    yaml_parser_initialize(&parser.yaml);
    yaml_parser_set_input_string(&parser.yaml, (const unsigned char *)disguised, strlen(disguised));
    const bool parsed = take_stream(&parser, root);
    yaml_event_delete(&parser.event);
    yaml_parser_delete(&parser.yaml);
    free(disguised);
    return parsed ? root : NULL;
}

const struct setting *setting_find(const struct setting *map, const char *key)
{
    for (size_t i = 0; map != NULL && map->kind == SETTING_MAP && i < map->count; i++) {
        if (strcmp(map->items[i].key, key) == 0) {
            return &map->items[i];
        }
    }
    return NULL;
}

bool setting_equals(const struct setting *one, const struct setting *other)
{
    if (one == NULL || other == NULL) {
        return one == other;
    }
    if (one->kind != other->kind || one->count != other->count ||
        strcmp(one->text, other->text) != 0) {
        return false;
    }
    for (size_t i = 0; i < one->count; i++) {
        const struct setting *item = &one->items[i];
        if (!setting_equals(item, one->kind == SETTING_MAP ? setting_find(other, item->key)
                                                           : &other->items[i])) {
            return false;
        }
    }
    return true;
}
