#include "gateway/config/yaml/variables.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/buffer.h"

/* Two characters from Unicode's private use area. */
#define OPENING "$\xEE\x80\x80"
#define CLOSING "\xEE\x80\x81"

char *variables_disguise(const char *text)
{
    struct buffer out = buffer_growing();
    for (const char *start = NULL; (start = strstr(text, "${")) != NULL;) {
        const char *inside = start + 2;
        const size_t length = strcspn(inside, "{}\n");
        if (inside[length] != '}') {
            buffer_append(&out, text, (size_t)(inside - text));
            text = inside;
            continue;
        }
        buffer_append(&out, text, (size_t)(start - text));
        buffer_format(&out, OPENING "%.*s" CLOSING, (int)length, inside);
        text = inside + length + 1;
    }
    buffer_append_text(&out, text);
    return out.text;
}

static const char *value_of(char *variable, struct location where, struct diagnostics *diagnostics)
{
    char *fallback = strstr(variable, ":-");
    if (fallback != NULL) {
        *fallback = '\0';
    }
    const char *value = getenv(variable);
    if (fallback != NULL && (value == NULL || value[0] == '\0')) {
        return fallback + 2;
    }
    if (value == NULL) {
        diagnose_error(diagnostics, where,
                       "the environment variable %s is not set; set it, or give a default as in "
                       "${%s:-value}",
                       variable, variable);
    }
    return value;
}

void variables_expand(struct arena *arena, struct setting *scalar, struct diagnostics *diagnostics)
{
    const char *text = scalar->text;
    if (strstr(text, OPENING) == NULL) {
        return;
    }
    struct buffer out = buffer_growing();
    const char *start = NULL;
    const char *end = NULL;
    while ((start = strstr(text, OPENING)) != NULL && (end = strstr(start, CLOSING)) != NULL) {
        const char *inside = start + strlen(OPENING);
        char *variable = arena_copy_text(arena, inside, (size_t)(end - inside));
        buffer_append(&out, text, (size_t)(start - text));
        if (start > text && start[-1] == '$') {
            buffer_format(&out, "{%s}", variable);
        } else {
            const char *value = value_of(variable, scalar->where, diagnostics);
            buffer_append_text(&out, value != NULL ? value : "");
            scalar->is_reported = scalar->is_reported || value == NULL;
            scalar->from_environment = true;
        }
        text = end + strlen(CLOSING);
    }
    buffer_append_text(&out, text);
    scalar->text = arena_copy_text(arena, out.text, out.length);
    free(out.text);
}
