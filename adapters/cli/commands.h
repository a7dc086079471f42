/* The program's commands. Each gets its own name as argv[0], and returns the exit status. */
#pragma once

#include "gateway/config/config.h"

enum { EXIT_OK = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

int command_run(int argc, char **argv);
int command_check(int argc, char **argv);
int command_map(int argc, char **argv);
int command_sim(int argc, char **argv);
int command_monitor(int argc, char **argv);
int command_scan(int argc, char **argv);
int command_sdo(int argc, char **argv);
int command_nmt(int argc, char **argv);
int command_lss(int argc, char **argv);
int command_xl(int argc, char **argv);
int command_eds(int argc, char **argv);
int command_health(int argc, char **argv);

/* Loads a configuration and prints its errors and warnings. NULL calls for EXIT_USAGE. */
struct config *command_load_config(const char *path);

/* Blocks SIGINT and SIGTERM, and SIGHUP if asked, and returns a signalfd for them. Call it before
 * any thread starts. */
int command_signal_descriptor(bool with_hangup);
