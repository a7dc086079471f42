#include "adapters/cli/commands.h"
#include "adapters/cli/options.h"

int command_check(int argc, char **argv)
{
    const char *path = NULL;
    const struct option_spec options[] = {
        {"config", 'c', "FILE", "the configuration", &path, true},
        {0},
    };
    const struct usage usage = {
        .command = "check",
        .synopsis = "-c FILE",
        .description = "Validates a configuration and the files it names, without opening a port.\n"
                       "Each error is printed as file:line:column: cause.",
        .example = "xdigate check -c ship.yaml",
        .options = options,
    };
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, NULL, &status)) {
        return status;
    }
    struct config *config = command_load_config(path);
    if (config == NULL) {
        return EXIT_USAGE;
    }
    (void)printf("%s: ok\n", path);
    config_release(config);
    return EXIT_OK;
}
