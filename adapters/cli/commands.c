#include "adapters/cli/commands.h"

#include <signal.h>
#include <sys/signalfd.h>

struct config *command_load_config(const char *path)
{
    struct diagnostics diagnostics = {0};
    struct config *config = config_load(path, &diagnostics);
    diagnostics_print(&diagnostics, stderr);
    diagnostics_free(&diagnostics);
    return config;
}

int command_signal_descriptor(bool with_hangup)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    if (with_hangup) {
        sigaddset(&signals, SIGHUP);
    }
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    return signalfd(-1, &signals, SFD_CLOEXEC);
}
