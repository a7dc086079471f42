/* `xdigate eds export`. */
#pragma once

/* Prints the EDS of the gateway's own node on standard output, and returns the exit status. It
 * opens no port and does not look into the state folder. */
int command_eds_export(const char *config_path);
