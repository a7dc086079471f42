/* A write or a command to a node, as it was understood from a message, and its result as JSON. */
#pragma once

#include "gateway/base/buffer.h"
#include "gateway/image/catalog.h"
#include "gateway/image/request.h"

enum {
    COMMAND_LARGEST_PAYLOAD = 4096,
    COMMAND_DEEPEST_NESTING = 4,
    COMMAND_ID_SIZE = 257,
    COMMAND_RESULT_SIZE = 8 * COMMAND_DATA_SIZE + 2048,
};

/* Starts zeroed. */
struct command {
    enum request_kind kind;
    char id[COMMAND_ID_SIZE];   /* as JSON; empty when there is none */
    char name[POINT_NAME_SIZE]; /* of the point or the command, as the sender wrote it */
    bool is_for_node;           /* it came on `cmd` */
    struct outcome refusal;     /* why it is not to be carried out */

    struct write_item item; /* its `text` is not set: that is the member below */
    char text[POINT_TEXT_SIZE];

    struct node_command node;
    bool has_type;
    enum data_type type; /* of what an SDO carries */
};

/* Makes it a write of this text, or refuses it. */
bool command_take_text(struct command *command, const char *text, size_t length);

/* Refuses a payload that is too large. */
bool command_check_size(struct command *command, size_t size);

/* `outcome` is the refusal, or what became of the request. The result fits COMMAND_RESULT_SIZE. */
void command_put_result(struct buffer *out, const struct command *command,
                        const struct outcome *outcome);
