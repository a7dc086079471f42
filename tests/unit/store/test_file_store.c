#include <ftw.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "adapters/store/file_store.h"
#include "gateway/base/text.h"
#include "tests/unit/support/unit.h"

/* CBF43926 is the check value of CRC-32 for these nine digits. */
static const char first_format[] = "xdigate record 3 9 CBF43926\n123456789";

static char root[32];
static struct file_store *store;
static const struct storage *storage;

static const char *path_of(const char *name)
{
    static char path[PATH_MAX];
    text_format(path, sizeof path, "%s/%s", root, name);
    return path;
}

static void open_store(const char *below)
{
    static char folder[PATH_MAX];
    text_format(root, sizeof root, "/tmp/xdigate-test-XXXXXX");
    assert_non_null(mkdtemp(root));
    text_format(folder, sizeof folder, "%s", path_of(below));
    store = file_store_create(folder);
    storage = file_store_storage(store);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

static void close_store(void)
{
    file_store_destroy(store);
    assert_int_equal(nftw(root, remove_entry, 4, FTW_DEPTH | FTW_PHYS), 0);
}

static void write_file(const char *name, const char *text)
{
    FILE *file = fopen(path_of(name), "w");
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

static const char *read_file(const char *name)
{
    static char text[100];
    FILE *file = fopen(path_of(name), "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    assert_int_equal(fclose(file), 0);
    return text;
}

static void note_outcome(void *context, bool saved)
{
    *(bool *)context = saved;
}

static bool save(const char *text)
{
    bool saved = false;
    assert_true(
        storage->save(storage->context, "record", 3, text, strlen(text), note_outcome, &saved));
    assert_int_equal(poll(&(struct pollfd){storage->descriptor, POLLIN, 0}, 1, 60000), 1);
    storage->dispatch(storage->context);
    return saved;
}

TEST(the_folder_is_made_only_by_the_first_save)
{
    struct stored_record record;
    open_store("deep/state");
    assert_int_equal(storage->load(storage->context, "record", &record), STORAGE_MISSING);
    assert_int_equal(access(path_of("deep"), F_OK), -1);
    assert_true(save("123456789"));
    assert_string_equal(read_file("deep/state/record"), first_format);
    close_store();
}

TEST(opens_the_first_format)
{
    struct stored_record record;
    open_store("");
    write_file("record", first_format);
    assert_int_equal(storage->load(storage->context, "record", &record), STORAGE_FOUND);
    assert_int_equal(record.version, 3);
    assert_string_equal((const char *)record.data, "123456789");
    free(record.data);
    close_store();
}

TEST(each_damaged_file_is_kept_aside)
{
    const char *const damaged[] = {"xdigate record 3 9 CBF43926\n123456780",
                                   "xdigate record 3 9 CBF43926\n1234", ""};
    struct stored_record record;
    open_store("");
    for (size_t i = 0; i < 3; i++) {
        write_file("record", damaged[i]);
        assert_int_equal(storage->load(storage->context, "record", &record), STORAGE_DAMAGED);
    }
    assert_string_equal(read_file("record.damaged-1"), damaged[0]);
    assert_string_equal(read_file("record.damaged-2"), damaged[1]);
    assert_int_equal(storage->load(storage->context, "record", &record), STORAGE_MISSING);
    close_store();
}

TEST(a_save_that_fails_says_so)
{
    open_store("file/state");
    write_file("file", "in the way");
    assert_false(save("123456789"));
    close_store();
}

TEST(a_file_that_cannot_be_read_is_not_overwritten)
{
    struct stored_record record;
    char target[8];
    open_store("");
    /* A link to itself is unreadable even to root. */
    assert_int_equal(symlink("record", path_of("record")), 0);
    assert_int_equal(storage->load(storage->context, "record", &record), STORAGE_DAMAGED);
    assert_true(save("123456789"));
    assert_int_equal(readlink(path_of("record.damaged-1"), target, sizeof target), 6);
    close_store();
}

RUN_TESTS(cmocka_unit_test(the_folder_is_made_only_by_the_first_save),
          cmocka_unit_test(opens_the_first_format),
          cmocka_unit_test(each_damaged_file_is_kept_aside),
          cmocka_unit_test(a_save_that_fails_says_so),
          cmocka_unit_test(a_file_that_cannot_be_read_is_not_overwritten))
