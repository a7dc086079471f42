/* Where the commands of all connections are admitted, handed to the CAN thread and answered. For
 * one thread. */
#pragma once

#include "adapters/mqtt/command.h"
#include "adapters/mqtt/outbox.h"
#include "gateway/image/exchange.h"

enum { DESK_COMMANDS_PER_SECOND = 1000 };

struct command_desk;

/* Results go into `outbox`. The prefix outlives the desk. */
struct command_desk *command_desk_create(struct exchange *exchange, const char *prefix,
                                         struct outbox *outbox);

/* The CAN thread must have answered all requests. */
void command_desk_destroy(struct command_desk *desk);

/* Copies the command that `message` carried. It gets one result: at once if it is refused. */
void command_desk_take(struct command_desk *desk, const struct command *command,
                       const struct message *message, bool is_timely, monotime_t now);

/* Readable when command_desk_collect() has answers to turn into results. */
int command_desk_descriptor(const struct command_desk *desk);
void command_desk_collect(struct command_desk *desk);
