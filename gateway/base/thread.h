/* Starting a thread, and waiting for its end. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "gateway/base/monotime.h"

/* `name`, at most 15 characters, is what ps and top show. False, with the cause logged, when the
 * system refuses. */
bool thread_start(pthread_t *handle, const char *name, void *(*run)(void *), void *context);

/* False when the thread still runs after `patience`; it is then neither joined nor detached. */
bool thread_join_within(pthread_t handle, monotime_t patience);
