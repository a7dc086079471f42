#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/options.h"
#include "adapters/cli/running_gateway.h"
#include "adapters/cli/service_manager.h"
#include "gateway/base/clock.h"

enum { LARGE_BLOCK_BYTES = 64 * 1024 };

/* The next signal, or 0 when the deadline passes first. */
static unsigned wait_for_signal(int signals, monotime_t deadline)
{
    struct signalfd_siginfo signal;
    if (poll(&(struct pollfd){signals, POLLIN, 0}, 1,
             clock_timeout_ms(deadline, clock_monotonic())) <= 0 ||
        read(signals, &signal, sizeof signal) != sizeof signal) {
        return 0;
    }
    return signal.ssi_signo;
}

static void supervise(struct running_gateway *gateway, int signals)
{
    const monotime_t watchdog_interval = service_manager_watchdog_interval();
    unsigned ticks_seen = 0;
    service_manager_notify("READY=1");
    for (;;) {
        const unsigned signal =
            wait_for_signal(signals, monotime_after(clock_monotonic(), watchdog_interval));
        if (signal == SIGINT || signal == SIGTERM) {
            break;
        }
        if (signal == SIGHUP) {
            service_manager_notify("RELOADING=1");
            gateway_reload(gateway);
            service_manager_notify("READY=1");
        }
        /* The watchdog is fed only while the CAN thread runs. */
        const unsigned ticks = gateway_report(gateway)->ticks;
        if (watchdog_interval != MONOTIME_NEVER && ticks != ticks_seen) {
            ticks_seen = ticks;
            service_manager_notify("WATCHDOG=1");
        }
    }
    service_manager_notify("STOPPING=1");
}

/* Also sets up the log, so that the file's warnings come in the form that it asks for. */
static struct config *load_config(const char *path)
{
    struct diagnostics diagnostics = {0};
    struct config *config = config_load(path, &diagnostics);
    if (config == NULL) {
        diagnostics_print(&diagnostics, stderr);
    } else {
        log_configure(config->log);
        for (size_t i = 0; i < diagnostics.count; i++) {
            log_warning("config", "%s", diagnostics.items[i].text);
        }
    }
    diagnostics_free(&diagnostics);
    return config;
}

int command_run(int argc, char **argv)
{
    const char *path = NULL;
    const struct option_spec options[] = {
        {"config", 'c', "FILE", "the configuration", &path, true},
        {0},
    };
    const struct usage usage = {
        .command = "run",
        .synopsis = "-c FILE",
        .description = "Runs the gateway. SIGTERM and SIGINT stop it, and SIGHUP reloads the file.",
        .example = "xdigate run -c ship.yaml",
        .options = options,
    };
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, NULL, &status)) {
        return status;
    }
    /* Large blocks are mapped singly, so that unused parts of a table take no memory and a freed
     * one goes back to the system. Left alone, glibc gives that up after the first reload. */
    (void)mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES);
    const int signals = command_signal_descriptor(true);
    struct config *config = load_config(path);
    if (config == NULL) {
        return EXIT_USAGE;
    }
    log_start_writer();
    struct running_gateway *gateway = gateway_start(config);
    status = gateway != NULL ? EXIT_OK : EXIT_FAILED;
    if (gateway != NULL) {
        log_info("gateway", "xdigate %s is running with %s", XDIGATE_VERSION, path);
        supervise(gateway, signals);
        gateway_stop(gateway);
        log_info("gateway", "stopped");
    }
    log_stop_writer();
    config_release(config);
    close(signals);
    return status;
}
