#include "adapters/http/microhttpd_loader.h"

#include <dlfcn.h>
#include <string.h>

#include "gateway/base/log.h"

#define LIBRARY "libmicrohttpd.so.12"
#define FIND(library, function) find((library), "MHD_" #function, &mhd.function)

struct microhttpd mhd;

/* Copied, since C has no conversion from dlsym()'s result to a function pointer. */
static bool find(void *library, const char *name, void *function)
{
    const void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

bool microhttpd_load(void)
{
    void *library = dlopen(LIBRARY, RTLD_NOW);
    if (library == NULL || !FIND(library, start_daemon) || !FIND(library, stop_daemon) ||
        !FIND(library, lookup_connection_value) || !FIND(library, create_response_from_buffer) ||
        !FIND(library, add_response_header) || !FIND(library, queue_response) ||
        !FIND(library, destroy_response)) {
        log_error("http", "%s; install libmicrohttpd12, or remove the http section", dlerror());
        return false;
    }
    return true;
}
