/* The payloads of `cmd/sdo_read`, `cmd/sdo_write` and `cmd/nmt`. */
#pragma once

#include "adapters/mqtt/command.h"

/* Fills in a zeroed command. `allowed` is the configuration's `allowed_commands`. Any bytes are
 * safe; false sets the command's `refusal`. */
bool cmd_payload_parse(struct command *command, unsigned allowed, const char *name,
                       const char *payload, size_t size);
