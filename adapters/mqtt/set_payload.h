/* The payload of `set/POINT`. */
#pragma once

#include "adapters/mqtt/command.h"

/* Fills in a zeroed command. Any bytes are safe; false sets the command's `refusal`. */
bool set_payload_parse(struct command *command, const struct catalog *catalog, const char *point,
                       const char *payload, size_t size);
