#include "adapters/cli/eds_export.h"

#include <stdlib.h>

int command_eds_export(const char *config_path)
{
    (void)config_path;
    return EXIT_FAILURE;
}
