#include <unistd.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/options.h"
#include "adapters/sim/scenario.h"
#include "adapters/sim/simulator.h"

enum { DEFAULT_SHOW_MS = 1000, LONGEST_SHOW_MS = 3600000 };

static int simulate(struct ship *ship, int signals, monotime_t interval, bool json)
{
    struct simulator *simulator = simulator_open(ship);
    if (simulator == NULL) {
        return EXIT_FAILED;
    }
    struct onlooker *onlooker = onlooker_create(ship, STDOUT_FILENO, json);
    log_info("sim", "the simulator is running with %zu devices", ship->device_count);
    simulator_run(simulator, signals, onlooker, interval);
    onlooker_destroy(onlooker);
    simulator_close(simulator);
    return EXIT_OK;
}

int command_sim(int argc, char **argv)
{
    const char *path = NULL;
    const char *show = NULL;
    const char *json = NULL;
    const char *check = NULL;
    const struct option_spec options[] = {
        {"config", 'c', "FILE", "the scenario", &path, true},
        {"show", 0, "MS", "how often to print what the devices show (1000); 0 for never", &show,
         false},
        {"json", 0, NULL, "print it as a JSON object a line", &json, false},
        {"check", 0, NULL, "only check the scenario", &check, false},
        {0},
    };
    const struct usage usage = {
        .command = "sim",
        .synopsis = "-c FILE [--show MS] [--json] [--check]",
        .description =
            "Runs simulated devices on virtual CAN buses, which are served as SLCAN over "
            "TCP\nor joined to a real interface. SIGTERM and SIGINT stop it.",
        .example = "xdigate sim -c mappings/sim/ship.yaml",
        .options = options,
    };
    int status = EXIT_OK;
    int64_t show_ms = DEFAULT_SHOW_MS;
    if (!options_parse(&usage, argc, argv, NULL, &status)) {
        return status;
    }
    if (!options_integer(&usage, "--show", show, 0, LONGEST_SHOW_MS, &show_ms)) {
        return EXIT_USAGE;
    }
    struct diagnostics diagnostics = {0};
    struct ship *ship = scenario_load(path, &diagnostics);
    diagnostics_print(&diagnostics, stderr);
    diagnostics_free(&diagnostics);
    if (ship == NULL) {
        return EXIT_USAGE;
    }
    if (check == NULL) {
        const int signals = command_signal_descriptor(false);
        log_start_writer();
        status = simulate(ship, signals, show_ms > 0 ? MILLISECONDS(show_ms) : MONOTIME_NEVER,
                          json != NULL);
        log_stop_writer();
        close(signals);
    }
    ship_destroy(ship);
    return status;
}
