/* Starting a thread. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

/* `name`, at most 15 characters, is what ps and top show. False, with the cause logged, when the
 * system refuses. */
bool thread_start(pthread_t *handle, const char *name, void *(*run)(void *), void *context);
