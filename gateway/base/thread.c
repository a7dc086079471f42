#include "gateway/base/thread.h"

#include <string.h>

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
