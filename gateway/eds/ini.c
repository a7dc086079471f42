#include "gateway/eds/ini.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "gateway/base/memory.h"

#define NO_BREAK_SPACE "\xC2\xA0"

/* Text that was copied from a manual brings them along. */
static void replace_no_break_spaces(char *text)
{
    char *out = text;
    while (*text != '\0') {
        const bool is_space = strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0;
        *out++ = is_space ? ' ' : *text;
        text += is_space ? strlen(NO_BREAK_SPACE) : 1;
    }
    *out = '\0';
}

static char *trim(char *text)
{
    while (isspace((unsigned char)*text)) {
        text++;
    }
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        length--;
    }
    text[length] = '\0';
    return text;
}

static size_t count_of(const char *text, char character)
{
    size_t count = 0;
    for (; *text != '\0'; text++) {
        count += *text == character ? 1 : 0;
    }
    return count;
}

static bool is_comment(const char *line)
{
    return line[0] == '\0' || line[0] == ';' || line[0] == '#' || strncmp(line, "//", 2) == 0;
}

bool ini_parse(struct ini *ini, const char *path, char *text, struct diagnostics *diagnostics)
{
    *ini = (struct ini){0};
    const size_t lines = count_of(text, '\n') + 1;
    if (lines > INI_MAX_LINES) {
        diagnose_error(diagnostics, (struct location){path, INI_MAX_LINES + 1, 1},
                       "the file goes on beyond the limit of %d lines; check that it is the right "
                       "file",
                       INI_MAX_LINES);
        return false;
    }
    ini->sections = memory_allocate(lines, sizeof *ini->sections);
    ini->keys = memory_allocate(lines, sizeof *ini->keys);
    struct ini_key *next_key = ini->keys;
    replace_no_break_spaces(text);
    for (unsigned number = 1; text != NULL; number++) {
        const struct location where = {path, number, 1};
        char *line = trim(strsep(&text, "\n"));
        if (line[0] == '[') {
            char *rest = line + 1;
            const char *name = trim(strsep(&rest, "]"));
            ini->sections[ini->count++] = (struct ini_section){name, next_key, 0, number};
            if (rest == NULL) {
                diagnose_warning(diagnostics, where, "the section's name is not closed; add ]");
            }
        } else if (is_comment(line) || ini->count == 0) {
            continue;
        } else if (strchr(line, '=') != NULL) {
            const char *name = trim(strsep(&line, "="));
            *next_key++ = (struct ini_key){name, trim(line), number};
            ini->sections[ini->count - 1].count++;
        } else {
            diagnose_warning(diagnostics, where,
                             "this line is skipped; write Key=value, or start a comment with ;");
        }
    }
    return true;
}

void ini_free(struct ini *ini)
{
    free(ini->sections);
    free(ini->keys);
}

const struct ini_section *ini_section(const struct ini *ini, const char *name)
{
    for (size_t i = 0; i < ini->count; i++) {
        if (strcasecmp(ini->sections[i].name, name) == 0) {
            return &ini->sections[i];
        }
    }
    return NULL;
}

static bool gives(const struct ini_key *key, const char *name)
{
    return key->value[0] != '\0' && strcasecmp(key->name, name) == 0;
}

const struct ini_key *ini_key(const struct ini_section *section, const char *name)
{
    for (size_t i = 0; section != NULL && i < section->count; i++) {
        if (gives(&section->keys[i], name)) {
            return &section->keys[i];
        }
    }
    return NULL;
}

const struct ini_key *ini_contradiction(const struct ini_section *section,
                                        const struct ini_key *key)
{
    for (const struct ini_key *later = key + 1; later < section->keys + section->count; later++) {
        if (gives(later, key->name) && strcasecmp(later->value, key->value) != 0) {
            return later;
        }
    }
    return NULL;
}
