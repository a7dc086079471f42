/* Finds a profile: among the built-in ones, or as a file. */
#include <string.h>

#include "gateway/base/embedded.h"
#include "gateway/base/text.h"
#include "gateway/base/text_file.h"
#include "gateway/config/devices/profile_reader.h"

extern const struct embedded_file builtin_profiles[];

enum { MOST_BUILTIN_PROFILES = 64 };

struct profile_file {
    struct profile_file *next;
    const char *path;
    const struct setting *document;
};

static int name_length(const struct embedded_file *file)
{
    return (int)strcspn(file->name, ".");
}

static const struct embedded_file *find_builtin(struct reader *reader, const struct setting *name)
{
    const char *names[MOST_BUILTIN_PROFILES + 1] = {NULL};
    char memory[600];
    struct buffer list = buffer_over(memory, sizeof memory);
    for (size_t i = 0; builtin_profiles[i].name != NULL && i < MOST_BUILTIN_PROFILES; i++) {
        const struct embedded_file *file = &builtin_profiles[i];
        names[i] = arena_copy_text(reader->arena, file->name, (size_t)name_length(file));
        if (strcmp(names[i], name->text) == 0) {
            return file;
        }
        buffer_format(&list, "%s, ", names[i]);
    }
    const char *closest = text_closest(name->text, names);
    if (closest != NULL) {
        reader_error(reader, name, "unknown profile '%s'; did you mean '%s'?", name->text, closest);
    } else {
        reader_error(reader, name, "unknown profile '%s'; use one of %sor a file such as my.yaml",
                     name->text, list.text);
    }
    return NULL;
}

const struct setting *profile_open(struct reader *reader, const struct setting *name,
                                   struct profile_file **opened)
{
    if (read_text(reader, name, NULL) == NULL) {
        return NULL;
    }
    const bool is_file = strpbrk(name->text, "./") != NULL;
    const char *path = is_file ? read_path(reader, name, "") : name->text;
    for (const struct profile_file *file = *opened; file != NULL; file = file->next) {
        if (strcmp(file->path, path) == 0) {
            return file->document;
        }
    }
    const struct embedded_file *builtin = is_file ? NULL : find_builtin(reader, name);
    const char *text = builtin != NULL ? builtin->data : NULL;
    if (is_file) {
        text = text_file_read(reader->arena, path, DOCUMENT_MAX_SIZE, &name->where,
                              reader->diagnostics);
    }
    struct profile_file *file = arena_allocate(reader->arena, 1, sizeof *file);
    *file = (struct profile_file){*opened, path, NULL};
    if (text != NULL) {
        file->document = document_parse(reader->arena, path, text, reader->diagnostics);
    }
    *opened = file;
    return file->document;
}

/* True when the setting is left out, or is or lists the number. */
static bool allows(struct reader *reader, const struct setting *setting, uint32_t number)
{
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting, &items);
    for (size_t i = 0; i < count; i++) {
        if (read_integer(reader, &items[i], 0, UINT32_MAX, -1) == number) {
            return true;
        }
    }
    return count == 0;
}

bool builtin_profile_for(uint32_t vendor, uint32_t product, uint32_t device_type, char *name,
                         size_t size)
{
    struct diagnostics diagnostics = {0};
    struct reader reader = {arena_create(), &diagnostics};
    bool found = false;
    for (const struct embedded_file *file = builtin_profiles; file->name != NULL && !found;
         file++) {
        const struct setting *identity = setting_find(
            document_parse(reader.arena, file->name, file->data, &diagnostics), "identity");
        found = identity != NULL && allows(&reader, setting_find(identity, "vendor"), vendor) &&
                allows(&reader, setting_find(identity, "product"), product) &&
                allows(&reader, setting_find(identity, "device_profile"), device_type & UINT16_MAX);
        text_format(name, size, "%.*s", found ? name_length(file) : 0, file->name);
    }
    diagnostics_free(&diagnostics);
    arena_destroy(reader.arena);
    return found;
}
