#include "gateway/base/diagnostics.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/base/buffer.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

__attribute__((format(printf, 4, 0))) static void add(struct diagnostics *diagnostics,
                                                      bool is_error, struct location where,
                                                      const char *format, va_list arguments)
{
    size_t *count = is_error ? &diagnostics->error_count : &diagnostics->warning_count;
    if (++*count > DIAGNOSTICS_KEPT) {
        return;
    }
    char cause[1024];
    text_format_list(cause, sizeof cause, format, arguments);
    for (char *at = cause; *at != '\0'; at++) {
        *at = (unsigned char)*at < ' ' ? ' ' : *at;
    }
    struct buffer text = buffer_growing();
    buffer_append_text(&text, where.file);
    if (where.line > 0) {
        buffer_format(&text, ":%u:%u", where.line, where.column > 0 ? where.column : 1);
    }
    buffer_format(&text, ": %s%s", is_error ? "" : "warning: ", cause);

    diagnostics->items =
        memory_resize(diagnostics->items, diagnostics->count + 1, sizeof *diagnostics->items);
    diagnostics->items[diagnostics->count++] = (struct diagnostic){is_error, text.text};
}

void diagnose_error(struct diagnostics *diagnostics, struct location where, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(diagnostics, true, where, format, arguments);
    va_end(arguments);
}

void diagnose_warning(struct diagnostics *diagnostics, struct location where, const char *format,
                      ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(diagnostics, false, where, format, arguments);
    va_end(arguments);
}

void diagnostics_move(struct diagnostics *to, struct diagnostics *from)
{
    to->items = memory_resize(to->items, to->count + from->count, sizeof *to->items);
    for (size_t i = 0; i < from->count; i++) {
        to->items[to->count++] = from->items[i];
    }
    to->error_count += from->error_count;
    to->warning_count += from->warning_count;
    free(from->items);
    *from = (struct diagnostics){0};
}

void diagnostics_print(const struct diagnostics *diagnostics, FILE *stream)
{
    for (size_t i = 0; i < diagnostics->count; i++) {
        (void)fprintf(stream, "%s\n", diagnostics->items[i].text);
    }
    const size_t total = diagnostics->error_count + diagnostics->warning_count;
    if (total > diagnostics->count) {
        (void)fprintf(stream, "... and %zu more\n", total - diagnostics->count);
    }
}

void diagnostics_free(struct diagnostics *diagnostics)
{
    for (size_t i = 0; i < diagnostics->count; i++) {
        free(diagnostics->items[i].text);
    }
    free(diagnostics->items);
    *diagnostics = (struct diagnostics){0};
}
