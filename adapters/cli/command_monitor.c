#include "adapters/cli/commands.h"

int command_monitor(int argc, char **argv)
{
    (void)argc;
    (void)fprintf(stderr, "xdigate %s: not built yet\n", argv[0]);
    return EXIT_FAILED;
}
