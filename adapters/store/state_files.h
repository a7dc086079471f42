/* Careful handling of the files in the state folder. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Creates the folder and its parents. False with errno set. */
bool state_folder_create(const char *folder);

/* Replaces FOLDER/NAME in one step, and returns when it is on disk. False with errno set. */
bool state_file_replace(const char *folder, const char *name, const void *data, size_t size);

/* Renames a file to the first free PATH.damaged-N, and logs that with the reason. */
bool state_file_set_aside(const char *path, const char *reason);
