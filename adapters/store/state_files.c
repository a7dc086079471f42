#include "adapters/store/state_files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/base/log.h"
#include "gateway/base/text.h"

enum { FOLDER_MODE = 0750, FILE_MODE = 0640, MOST_FILES_ASIDE = 1000 };

bool state_folder_create(const char *folder)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/", folder);
    for (char *slash = strchr(path + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, FOLDER_MODE) != 0 && errno != EEXIST) {
            return false;
        }
        *slash = '/';
    }
    return true;
}

static bool write_all(int file, const char *data, size_t size)
{
    while (size > 0) {
        const ssize_t written = write(file, data, size);
        if (written < 0) {
            return false;
        }
        data += written;
        size -= (size_t)written;
    }
    return true;
}

static bool replace_in(int folder, const char *name, const void *data, size_t size)
{
    char draft[NAME_MAX];
    text_format(draft, sizeof draft, "%s.new", name);
    const int file = openat(folder, draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, FILE_MODE);
    if (file < 0) {
        return false;
    }
    const bool replaced = write_all(file, data, size) && fsync(file) == 0 &&
                          renameat(folder, draft, folder, name) == 0 && fsync(folder) == 0;
    const int error = errno;
    close(file);
    if (!replaced) {
        (void)unlinkat(folder, draft, 0);
    }
    errno = error;
    return replaced;
}

bool state_file_replace(const char *folder, const char *name, const void *data, size_t size)
{
    const int descriptor =
        state_folder_create(folder) ? open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (descriptor < 0) {
        return false;
    }
    const bool replaced = replace_in(descriptor, name, data, size);
    const int error = errno;
    close(descriptor);
    errno = error;
    return replaced;
}

bool state_file_set_aside(const char *path, const char *reason)
{
    char aside[PATH_MAX];
    int number = 1;
    do {
        text_format(aside, sizeof aside, "%s.damaged-%d", path, number);
    } while (access(aside, F_OK) == 0 && ++number <= MOST_FILES_ASIDE);

    if (rename(path, aside) != 0) {
        log_error("store", "%s is damaged (%s) and cannot be kept aside: %s", path, reason,
                  strerror(errno));
        return false;
    }
    log_error("store", "%s is damaged (%s); it is kept aside as %s", path, reason, aside);
    return true;
}
