#include <stdlib.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/eds_export.h"
#include "adapters/cli/eds_show.h"
#include "adapters/cli/options.h"
#include "gateway/canopen/cob_id.h"

static int show(const char *path, uint8_t node, bool as_json)
{
    struct arena *arena = arena_create();
    struct diagnostics diagnostics = {0};
    struct buffer out = buffer_growing();
    const struct eds *eds = eds_load(arena, path, node, NULL, &diagnostics);
    if (eds != NULL && as_json) {
        eds_show_json(&out, eds);
    } else if (eds != NULL) {
        eds_show_table(&out, eds, &diagnostics);
    }
    diagnostics_print(&diagnostics, stderr);
    int status = eds != NULL ? EXIT_OK : EXIT_USAGE;
    if (fputs(out.text, stdout) == EOF || fflush(stdout) != 0) {
        perror("xdigate eds: cannot write the output");
        status = EXIT_FAILED;
    }
    free(out.text);
    diagnostics_free(&diagnostics);
    arena_destroy(arena);
    return status;
}

int command_eds(int argc, char **argv)
{
    const char *node_text = NULL;
    const char *json = NULL;
    const char *config = NULL;
    const struct option_spec options[] = {
        {"node", 'n', "N", "show: what $NODEID stands for; else a DCF's node ID, or 0", &node_text},
        {"json", 0, NULL, "show: print JSON", &json},
        {"config", 'c', "FILE", "export: the configuration", &config},
        {0},
    };
    const struct usage usage = {
        .command = "eds",
        .synopsis = "show FILE [--node N] [--json]\nexport -c FILE",
        .description = "show prints the objects and PDOs of a device's EDS or DCF file.\n"
                       "export prints the EDS of the gateway's own node.",
        .example = "xdigate eds show encoder.eds --node 3\n"
                   "xdigate eds export -c ship.yaml > xdigate.eds",
        .options = options,
        .min_operands = 1,
        .max_operands = 2,
    };
    struct operands operands = {0};
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, &operands, &status)) {
        return status;
    }
    if (strcmp(operands.words[0], "show") == 0 && operands.count == 2 && config == NULL) {
        int64_t node = 0;
        return options_integer(&usage, "--node", node_text, NODE_ID_FIRST, NODE_ID_LAST, &node)
                   ? show(operands.words[1], (uint8_t)node, json != NULL)
                   : EXIT_USAGE;
    }
    if (strcmp(operands.words[0], "export") == 0 && operands.count == 1 && config != NULL &&
        node_text == NULL && json == NULL) {
        return command_eds_export(config);
    }
    return usage_error(&usage, "expected 'show FILE' or 'export -c FILE'");
}
