/* Stored records as files in the state folder, written by a thread of their own. */
#pragma once

#include "gateway/base/storage.h"

struct file_store;

/* The folder is not touched until something is saved. The string outlives the store. */
struct file_store *file_store_create(const char *folder);
const struct storage *file_store_storage(struct file_store *store);

/* Finishes the saves that wait, without calling their `done` functions. */
void file_store_destroy(struct file_store *store);
