#include "gateway/base/thread.h"

#include <string.h>
#include <time.h>

#include "gateway/base/clock.h"
#include "gateway/base/log.h"

bool thread_start(pthread_t *handle, const char *name, void *(*run)(void *), void *context)
{
    const int error = pthread_create(handle, NULL, run, context);
    if (error != 0) {
        log_error("gateway", "cannot start the %s thread: %s", name, strerror(error));
        return false;
    }
    (void)pthread_setname_np(*handle, name);
    return true;
}

/* Not pthread_timedjoin_np(), which follows the wall clock, and that may step. */
bool thread_join_within(pthread_t handle, monotime_t patience)
{
    const struct timespec pause = {.tv_nsec = 2000000};
    const monotime_t deadline = clock_monotonic() + patience;
    while (pthread_tryjoin_np(handle, NULL) != 0) {
        if (clock_monotonic() >= deadline) {
            return false;
        }
        (void)nanosleep(&pause, NULL);
    }
    return true;
}
