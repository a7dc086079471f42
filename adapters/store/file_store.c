#include "adapters/store/file_store.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapters/store/state_files.h"
#include "gateway/base/buffer.h"
#include "gateway/base/log.h"
#include "gateway/base/mailbox.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"
#include "gateway/base/thread.h"

/* A file is one line, "xdigate NAME VERSION SIZE CRC32", followed by the record. */
enum { HEADER_SIZE = 160, WAITING_SAVES = 16 };

struct save {
    char name[64];
    struct buffer content;
    storage_done_fn done;
    void *done_context;
    bool saved;
};

struct file_store {
    struct storage storage;
    const char *folder;
    struct mailbox *waiting;  /* of saves; NULL ends the thread */
    struct mailbox *finished; /* of saves */
    size_t open_saves;
    pthread_t thread;
    bool thread_runs;
};

static uint32_t crc32_of(const uint8_t *data, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ ((crc & 1) != 0 ? 0xEDB88320U : 0);
        }
    }
    return ~crc;
}

static void append_header(struct buffer *out, const char *name, unsigned version, const void *data,
                          size_t size)
{
    buffer_format(out, "xdigate %s %u %zu %08X\n", name, version, size, crc32_of(data, size));
}

static void path_of(const struct file_store *store, const char *name, char out[PATH_MAX])
{
    text_format(out, PATH_MAX, "%s/%s", store->folder, name);
}

static void set_aside(void *context, const char *name, const char *reason)
{
    char path[PATH_MAX];
    path_of(context, name, path);
    (void)state_file_set_aside(path, reason);
}

/* The header is right when it is the one that this record would be saved with. */
static bool read_record(FILE *file, const char *name, struct stored_record *out)
{
    char header[HEADER_SIZE];
    char memory[HEADER_SIZE];
    struct buffer expected = buffer_over(memory, sizeof memory);
    const size_t version_at = strlen("xdigate ") + strlen(name);
    if (fgets(header, sizeof header, file) == NULL || strlen(header) <= version_at) {
        return false;
    }
    out->version = (unsigned)strtoul(header + version_at, NULL, 10);
    out->data = memory_allocate(STORAGE_MAX_RECORD + 2, 1);
    out->size = fread(out->data, 1, STORAGE_MAX_RECORD + 1, file);
    append_header(&expected, name, out->version, out->data, out->size);
    return strcmp(header, expected.text) == 0;
}

static enum storage_result load(void *context, const char *name, struct stored_record *out)
{
    char path[PATH_MAX];
    path_of(context, name, path);
    *out = (struct stored_record){0};
    FILE *file = fopen(path, "rbe");
    if (file == NULL && (errno == ENOENT || errno == ENOTDIR)) {
        return STORAGE_MISSING;
    }
    if (file == NULL) {
        log_error("store", "cannot read %s: %s; check its permissions", path, strerror(errno));
        return STORAGE_DAMAGED;
    }
    const bool is_whole = read_record(file, name, out);
    (void)fclose(file);
    if (!is_whole) {
        free(out->data);
        *out = (struct stored_record){0};
        (void)state_file_set_aside(path, "its size or checksum is wrong");
    }
    return is_whole ? STORAGE_FOUND : STORAGE_DAMAGED;
}

/* A file that could not be read may be whole, so a save must not be the end of it. */
static bool keep_if_unreadable(const struct file_store *store, const char *name)
{
    char path[PATH_MAX];
    struct stat status;
    path_of(store, name, path);
    return lstat(path, &status) != 0 || access(path, R_OK) == 0 ||
           state_file_set_aside(path, "it cannot be read");
}

static void *write_saves(void *context)
{
    struct file_store *store = context;
    for (;;) {
        struct save *save = NULL;
        if (!mailbox_take(store->waiting, &save)) {
            (void)poll(&(struct pollfd){mailbox_descriptor(store->waiting), POLLIN, 0}, 1, -1);
            continue;
        }
        if (save == NULL) {
            return NULL;
        }
        save->saved =
            keep_if_unreadable(store, save->name) &&
            state_file_replace(store->folder, save->name, save->content.text, save->content.length);
        if (!save->saved) {
            log_error("store", "cannot store %s in %s: %s; check node.state_dir", save->name,
                      store->folder, strerror(errno));
        }
        free(save->content.text);
        (void)mailbox_post(store->finished, &save);
    }
}

static bool start_save(void *context, const char *name, unsigned version, const void *data,
                       size_t size, storage_done_fn done, void *done_context)
{
    struct file_store *store = context;
    if (!store->thread_runs || store->open_saves == WAITING_SAVES || size > STORAGE_MAX_RECORD) {
        return false;
    }
    struct save *save = memory_allocate(1, sizeof *save);
    *save = (struct save){.content = buffer_growing(), .done = done, .done_context = done_context};
    text_format(save->name, sizeof save->name, "%s", name);
    append_header(&save->content, name, version, data, size);
    buffer_append(&save->content, size > 0 ? data : "", size);
    store->open_saves++;
    return mailbox_post(store->waiting, &save);
}

static void dispatch(void *context)
{
    struct file_store *store = context;
    for (struct save *save = NULL; mailbox_take(store->finished, &save);) {
        store->open_saves--;
        save->done(save->done_context, save->saved);
        free(save);
    }
}

struct file_store *file_store_create(const char *folder)
{
    struct file_store *store = memory_allocate(1, sizeof *store);
    store->folder = folder;
    store->waiting = mailbox_create(sizeof(struct save *), WAITING_SAVES + 1);
    store->finished = mailbox_create(sizeof(struct save *), WAITING_SAVES);
    store->storage = (struct storage){
        .context = store,
        .load = load,
        .set_aside = set_aside,
        .save = start_save,
        .descriptor = mailbox_descriptor(store->finished),
        .dispatch = dispatch,
    };
    store->thread_runs = thread_start(&store->thread, "store", write_saves, store);
    return store;
}

const struct storage *file_store_storage(struct file_store *store)
{
    return &store->storage;
}

void file_store_destroy(struct file_store *store)
{
    struct save *save = NULL;
    if (store->thread_runs) {
        (void)mailbox_post(store->waiting, &save);
        pthread_join(store->thread, NULL);
    }
    while (mailbox_take(store->finished, &save)) {
        free(save);
    }
    mailbox_destroy(store->waiting);
    mailbox_destroy(store->finished);
    free(store);
}
