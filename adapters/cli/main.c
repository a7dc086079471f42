#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

static const struct {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"run", command_run, "Run the gateway"},
    {"check", command_check, "Validate a configuration"},
    {"map", command_map, "List the points with their topics and registers"},
    {"health", command_health, "Ask a running gateway whether it is well"},
    {"monitor", command_monitor, "Show decoded CAN traffic, live or from a log"},
    {"scan", command_scan, "Identify the nodes on a bus"},
    {"sdo", command_sdo, "Read or write an object of a node"},
    {"nmt", command_nmt, "Start, stop or reset a node"},
    {"lss", command_lss, "Set a node's ID or bit rate"},
    {"xl", command_xl, "Set up an XL sCAN indicator"},
    {"eds", command_eds, "Show an EDS or DCF file, or export the gateway's own"},
    {"sim", command_sim, "Simulate buses and devices"},
};

static void print_help(FILE *stream)
{
    (void)fputs("Usage: xdigate COMMAND [OPTIONS]\n\n"
                "A gateway from CANopen and DEIF XDi-net to MQTT and Modbus.\n\nCommands:\n",
                stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        (void)fprintf(stream, "  %-9s %s\n", commands[i].name, commands[i].summary);
    }
    (void)fputs("\n'xdigate COMMAND --help' tells more, and 'xdigate --version' the version.\n\n"
                "Example:\n  xdigate run -c ship.yaml\n",
                stream);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    const char *word = argv[1];
    const char *names[COUNT_OF(commands) + 1] = {NULL};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(word, commands[i].name) == 0) {
            return commands[i].run(argc - 1, argv + 1);
        }
        names[i] = commands[i].name;
    }
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0) {
        print_help(stdout);
        return EXIT_OK;
    }
    if (strcmp(word, "--version") == 0) {
        (void)puts("xdigate " XDIGATE_VERSION);
        return EXIT_OK;
    }
    const char *closest = text_closest(word, names);
    (void)fprintf(stderr, "xdigate: unknown command '%s'; %s '%s'%s\n", word,
                  closest != NULL ? "did you mean" : "see",
                  closest != NULL ? closest : "xdigate --help", closest != NULL ? "?" : "");
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN); /* a file size limit is a full disk, not a reason to die */
    return dispatch(argc, argv);
}
