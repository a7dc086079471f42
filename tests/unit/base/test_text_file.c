#include "gateway/base/text.h"
#include "gateway/base/text_file.h"
#include "tests/unit/support/unit.h"

#define DECODED(literal) decoded((literal), sizeof(literal) - 1)

/* "°C€", a line end, "x". */
static const char expected[] = "\xC2\xB0"
                               "C\xE2\x82\xAC\nx";

/* The text, or the error. */
static const char *outcome_of(struct arena *arena, const char *text,
                              struct diagnostics *diagnostics)
{
    static char kept[200];
    text_format(kept, sizeof kept, "%s", text != NULL ? text : diagnostics->items[0].text);
    diagnostics_free(diagnostics);
    arena_destroy(arena);
    return kept;
}

static const char *decoded(const char *bytes, size_t size)
{
    struct arena *arena = arena_create();
    struct diagnostics diagnostics = {0};
    return outcome_of(arena, text_file_decode(arena, "f", bytes, size, &diagnostics), &diagnostics);
}

static const char *read_file(const char *path)
{
    struct arena *arena = arena_create();
    struct diagnostics diagnostics = {0};
    return outcome_of(arena, text_file_read(arena, path, 100, NULL, &diagnostics), &diagnostics);
}

TEST(every_encoding_and_line_end_gives_the_same_text)
{
    assert_string_equal(DECODED("\xEF\xBB\xBF\xC2\xB0\x43\xE2\x82\xAC\r\nx"), expected);
    assert_string_equal(DECODED("\xB0\x43\x80\rx\x1A"), expected);
    assert_string_equal(DECODED("\xFF\xFE\xB0\0\x43\0\xAC\x20\r\0\n\0x\0"), expected);
    assert_string_equal(DECODED("\xFE\xFF\0\xB0\0\x43\x20\xAC\0\n\0x"), expected);
    assert_string_equal(DECODED("\xB0\0\x43\0\xAC\x20\n\0x\0"), expected);
    assert_string_equal(DECODED("\xFF\xFE\0\0\xB0\0\0\0\x43\0\0\0\xAC\x20\0\0\n\0\0\0x\0\0\0"),
                        expected);
}

TEST(a_legacy_line_does_not_garble_the_utf8_lines_around_it)
{
    assert_string_equal(DECODED("\xC2\xB0\n\xB0\n"), "\xC2\xB0\n\xC2\xB0\n");
}

TEST(a_surrogate_pair_is_one_character)
{
    assert_string_equal(DECODED("\xFF\xFE\x3D\xD8\xA2\xDE"), "\xF0\x9F\x9A\xA2");
}

TEST(what_is_not_text_is_refused)
{
    assert_contains(DECODED("PK\3\4\0\0"), "f:1:1: this is not a text file");
    assert_contains(DECODED("\xFF\xFE\x3D\xD8x\0"), "not a text file");
    assert_contains(DECODED("\xFF\xFEx"), "not a text file");
}

TEST(a_file_that_cannot_be_read_gets_its_cause)
{
    assert_contains(read_file("/no/such/file"), "No such file or directory");
    assert_contains(read_file("/"), "Is a directory");
    assert_contains(read_file("/dev/zero"), "larger than the limit of 100 bytes");
}

/* The warning, or "". */
static const char *warning_for(const char *bytes)
{
    struct arena *arena = arena_create();
    struct diagnostics diagnostics = {0};
    assert_non_null(text_file_decode(arena, "f", bytes, strlen(bytes), &diagnostics));
    return outcome_of(arena, diagnostics.count > 0 ? NULL : "", &diagnostics);
}

TEST(another_code_page_gets_a_warning_and_windows_1252_does_not)
{
    const char warning[] = "f:2:1: warning: this line is not UTF-8";
    assert_contains(warning_for("a\n\xD0\xF3\xEB\xFC\n"), warning); /* Russian in Windows-1251 */
    assert_contains(warning_for("a\n\x81\x8B\n"), warning);         /* a degree sign in Shift JIS */
    assert_contains(warning_for("a\nk\xC3\xB8l k\xF8l\n"), warning); /* two encodings in a line */
    assert_string_equal(warning_for("Sm\xF8r \xB0 \x80 J\xE4\xE4hdytys\n"), "");
}

RUN_TESTS(cmocka_unit_test(every_encoding_and_line_end_gives_the_same_text),
          cmocka_unit_test(a_legacy_line_does_not_garble_the_utf8_lines_around_it),
          cmocka_unit_test(a_surrogate_pair_is_one_character),
          cmocka_unit_test(what_is_not_text_is_refused),
          cmocka_unit_test(a_file_that_cannot_be_read_gets_its_cause),
          cmocka_unit_test(another_code_page_gets_a_warning_and_windows_1252_does_not))
