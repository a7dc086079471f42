#include "gateway/base/text_file.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/buffer.h"
#include "gateway/base/text.h"

/* The conversions are done here because iconv needs modules that slim containers leave out. */

struct wide_encoding {
    size_t unit; /* bytes; 0 for an encoding of single bytes */
    bool big_endian;
};

enum { UNASSIGNED = 0xFFFD };

/* Windows-1252 is Latin-1 but for 0x80 to 0x9F. */
static const uint16_t windows_1252_specials[32] = {
    0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178,
};

static const char utf8_mark[] = "\xEF\xBB\xBF";

static uint32_t from_windows_1252(uint8_t byte)
{
    return byte >= 0x80 && byte <= 0x9F ? windows_1252_specials[byte - 0x80] : byte;
}

static void append_character(struct buffer *out, uint32_t code)
{
    static const uint8_t leads[] = {0, 0, 0xC0, 0xE0, 0xF0};
    const size_t length = 1U + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    char bytes[4];
    for (size_t i = length - 1; i > 0; i--) {
        bytes[i] = (char)(0x80 | (code & 0x3F));
        code >>= 6;
    }
    bytes[0] = (char)(leads[length] | code);
    buffer_append(out, bytes, length);
}

/* Without a mark, the zero bytes of a first character in Latin-1 tell the encoding. */
static struct wide_encoding detect_wide(const uint8_t *bytes, size_t size)
{
    if (size < 2) {
        return (struct wide_encoding){0};
    }
    const bool little = (bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] != 0 && bytes[1] == 0);
    const bool big = (bytes[0] == 0xFE && bytes[1] == 0xFF) || bytes[0] == 0;
    const size_t zeros_at = little ? 2 : 0;
    const bool four_bytes = size >= 4 && bytes[zeros_at] == 0 && bytes[zeros_at + 1] == 0;
    if (!little && !big) {
        return (struct wide_encoding){0};
    }
    return (struct wide_encoding){four_bytes ? 4 : 2, big};
}

static uint32_t unit_at(const uint8_t *bytes, struct wide_encoding encoding)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.unit; i++) {
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.unit - 1 - i];
    }
    return unit;
}

static bool decode_wide(const uint8_t *bytes, size_t size, struct wide_encoding encoding,
                        struct buffer *out)
{
    if (size % encoding.unit != 0) {
        return false;
    }
    for (size_t at = 0; at < size; at += encoding.unit) {
        uint32_t code = unit_at(bytes + at, encoding);
        if (code >> 10 == 0xD800 >> 10 && at + encoding.unit < size) {
            at += encoding.unit;
            const uint32_t low = unit_at(bytes + at, encoding);
            if (low >> 10 != 0xDC00 >> 10) {
                return false;
            }
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
        if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) {
            return false;
        }
        append_character(out, code);
    }
    return true;
}

/* Whether a line that is not UTF-8 is unlikely to be Windows-1252 either. Western words have their
 * accents singly or in pairs, while other scripts have no ASCII letters at all. */
static bool is_doubtful(const uint8_t *line, size_t length)
{
    size_t run = 0;
    for (size_t at = 0; at < length; at++) {
        run = line[at] >= 0x80 ? run + 1 : 0;
        if (run > 2 || from_windows_1252(line[at]) == UNASSIGNED ||
            text_character_length((const char *)line + at, length - at) > 1) {
            return true;
        }
    }
    return false;
}

/* Line by line, since a line typed in a legacy editor may have been added to a UTF-8 file. Returns
 * the number of the first doubtful line, or 0. */
static unsigned decode_narrow(const uint8_t *bytes, size_t size, struct buffer *out)
{
    unsigned doubtful_line = 0;
    unsigned line = 1;
    for (size_t at = 0; at < size; line++) {
        const uint8_t *line_end = memchr(bytes + at, '\n', size - at);
        const size_t end = line_end == NULL ? size : (size_t)(line_end - bytes) + 1;
        if (text_is_utf8((const char *)bytes + at, end - at)) {
            buffer_append(out, (const char *)bytes + at, end - at);
            at = end;
        } else if (doubtful_line == 0 && is_doubtful(bytes + at, end - at)) {
            doubtful_line = line;
        }
        for (; at < end; at++) {
            append_character(out, from_windows_1252(bytes[at]));
        }
    }
    return doubtful_line;
}

static size_t unify_line_ends(char *text, size_t length)
{
    size_t kept = 0;
    for (size_t at = 0; at < length; at++) {
        if (text[at] != '\r') {
            text[kept++] = text[at];
        } else if (text[at + 1] != '\n') {
            text[kept++] = '\n';
        }
    }
    return kept;
}

char *text_file_decode(struct arena *arena, const char *path, const void *bytes, size_t size,
                       struct diagnostics *diagnostics)
{
    const size_t mark_size = sizeof utf8_mark - 1;
    const struct wide_encoding encoding = detect_wide(bytes, size);
    struct buffer out = buffer_growing();
    bool is_text = true;
    unsigned doubtful_line = 0;
    if (encoding.unit > 0) {
        is_text = decode_wide(bytes, size, encoding, &out);
    } else {
        const size_t skip = size >= mark_size && memcmp(bytes, utf8_mark, mark_size) == 0;
        doubtful_line =
            decode_narrow((const uint8_t *)bytes + skip * mark_size, size - skip * mark_size, &out);
    }

    char *text = NULL;
    if (is_text && strlen(out.text) == out.length) {
        char *start = out.text;
        while (strncmp(start, utf8_mark, mark_size) == 0) {
            start += mark_size;
        }
        size_t length = strlen(start);
        /* Old DOS tools end a file with Ctrl-Z. */
        length -= length > 0 && start[length - 1] == '\x1A' ? 1 : 0;
        text = arena_copy_text(arena, start, unify_line_ends(start, length));
    } else {
        diagnose_error(diagnostics, (struct location){path, 1, 1},
                       "this is not a text file; save it as plain text in UTF-8");
    }
    if (text != NULL && doubtful_line != 0) {
        diagnose_warning(diagnostics, (struct location){path, doubtful_line, 1},
                         "this line is not UTF-8 and was read as Windows-1252, which may garble "
                         "it; save the file as UTF-8");
    }
    free(out.text);
    return text;
}

char *text_file_read(struct arena *arena, const char *path, size_t max_size,
                     const struct location *named_at, struct diagnostics *diagnostics)
{
    const struct location where = named_at != NULL ? *named_at : (struct location){path, 0, 0};
    struct buffer bytes = buffer_growing();
    FILE *file = fopen(path, "rbe");
    int error = file == NULL ? errno : 0;
    while (error == 0 && bytes.length <= max_size && !feof(file)) {
        char piece[8192];
        buffer_append(&bytes, piece, fread(piece, 1, sizeof piece, file));
        error = ferror(file) ? errno : 0;
    }
    if (file != NULL) {
        (void)fclose(file);
    }

    char *text = NULL;
    if (error != 0) {
        diagnose_error(diagnostics, where, "cannot read %s: %s; check its name and permissions",
                       path, strerror(error));
    } else if (bytes.length > max_size) {
        diagnose_error(diagnostics, where,
                       "%s is larger than the limit of %zu bytes; check that it is the right file",
                       path, max_size);
    } else {
        text = text_file_decode(arena, path, bytes.text, bytes.length, diagnostics);
    }
    free(bytes.text);
    return text;
}
