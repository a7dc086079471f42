#include "adapters/mqtt/command.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/json_writer.h"
#include "gateway/base/text.h"
#include "gateway/image/image_json.h"

bool command_take_text(struct command *command, const char *text, size_t length)
{
    if (length >= sizeof command->text) {
        return outcome_fail(&command->refusal, REQUEST_OUT_OF_RANGE,
                            "a text may have at most %d bytes", POINT_TEXT_SIZE - 1);
    }
    memcpy(command->text, text, length);
    command->text[length] = '\0';
    command->item.form = WRITE_TEXT;
    return true;
}

bool command_check_size(struct command *command, size_t size)
{
    return size <= COMMAND_LARGEST_PAYLOAD ||
           outcome_fail(&command->refusal, REQUEST_BAD_VALUE,
                        "the payload has %zu bytes, and the limit is %d", size,
                        COMMAND_LARGEST_PAYLOAD);
}

static void put_hex(struct buffer *out, const char *key, const struct node_command *node)
{
    char memory[2 * COMMAND_DATA_SIZE + 1];
    struct buffer hex = buffer_over(memory, sizeof memory);
    for (size_t i = 0; i < node->size; i++) {
        buffer_format(&hex, "%02X", node->data[i]);
    }
    json_put_text(out, key, hex.text);
}

static void put_number(struct buffer *out, enum data_type type, const uint8_t *bytes)
{
    if (type == TYPE_U64) {
        char text[DECIMAL_TEXT_SIZE];
        text_format(text, sizeof text, "%llu", (unsigned long long)bytes_get(bytes, 8));
        json_put_raw(out, "value", text);
        return;
    }
    const struct sample sample = {.number = number_decode(type, bytes),
                                  .resolution = DECIMAL_ONE,
                                  .type = (uint8_t)type,
                                  .has_value = true};
    json_put_sample_value(out, &sample, NULL);
}

static void put_value_read(struct buffer *out, const struct command *command)
{
    const struct node_command *node = &command->node;
    if (!command->has_type && node->size >= 1 && node->size <= sizeof(uint32_t)) {
        json_put_integer(out, "value", (int64_t)bytes_get(node->data, node->size));
    } else if (!command->has_type || command->type == TYPE_BYTES) {
        put_hex(out, "value", node);
    } else if (command->type == TYPE_STRING) {
        const char *text = (const char *)node->data;
        json_put_text_of(out, "value", text, strnlen(text, node->size));
    } else {
        put_number(out, command->type, node->data);
    }
    put_hex(out, "data", node);
}

/* A number of another size would be read as a wrong value. A device that does not state the size
 * of an expedited answer is taken to send four bytes, of which only the first count. */
static bool check_size_read(const struct command *command, struct outcome *outcome)
{
    const struct node_command *node = &command->node;
    const size_t size = command->has_type ? data_type_size(command->type) : 0;
    return size == 0 || size == node->size ||
           (node->size == sizeof(uint32_t) && size < node->size) ||
           outcome_fail(outcome, REQUEST_BAD_VALUE,
                        "the object has %zu bytes, but type %s has %zu; leave out the type to see "
                        "them",
                        node->size, data_type_names[command->type], size);
}

void command_put_result(struct buffer *out, const struct command *command,
                        const struct outcome *outcome)
{
    struct outcome result = *outcome;
    const bool has_value = result.error == REQUEST_OK && command->kind == REQUEST_SDO_READ &&
                           check_size_read(command, &result);
    json_open_object(out, NULL);
    json_put_raw(out, "id", command->id[0] != '\0' ? command->id : "null");
    json_put_text(out, command->is_for_node ? "command" : "point", command->name);
    json_put_bool(out, "ok", result.error == REQUEST_OK);
    if (has_value) {
        put_value_read(out, command);
    }
    if (result.error != REQUEST_OK) {
        json_put_text(out, "error", request_error_name(result.error));
        json_put_text(out, "message", result.message);
    }
    if (result.error == REQUEST_SDO_ABORT) {
        json_put_integer(out, "abort_code", result.abort_code);
    }
    json_close_object(out);
}
