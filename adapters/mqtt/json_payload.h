/* What the readers of `set` and `cmd` share. A failure is set in the command's `refusal`. */
#pragma once

#include <jansson.h>

#include "adapters/mqtt/command.h"

/* Parses a payload within the limits, and takes its "id". The caller owns the result. */
json_t *payload_parse(struct command *command, const char *payload, size_t size);

/* Refuses an object with a key that is not in the NULL-ended list. */
bool payload_check_keys(struct command *command, json_t *object, const char *const keys[]);

/* False for a value that is no number. Exact for integers, and for others up to 15 digits. */
bool payload_number(const json_t *value, struct decimal *out);

#define payload_refuse(command, ...)                                                               \
    outcome_fail(&(command)->refusal, REQUEST_BAD_VALUE, __VA_ARGS__)
