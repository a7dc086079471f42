#include "adapters/mqtt/cmd_payload.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "adapters/mqtt/json_payload.h"
#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/canopen/nmt.h"
#include "gateway/config/yaml/reader.h"
#include "gateway/image/nodes.h"

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

static bool take_port(struct command *command, const json_t *root)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (strcmp(text_of(root, "port"), port_name(port)) == 0) {
            command->node.port = port;
            return true;
        }
    }
    command->node.port = PORT_CAN1;
    return json_object_get(root, "port") == NULL ||
           payload_refuse(command, "\"port\" must be \"can1\" or \"can2\"");
}

static bool take_node(struct command *command, const json_t *root, int lowest)
{
    const json_t *node = json_object_get(root, "node");
    const json_int_t id = json_integer_value(node);
    command->node.node = (uint8_t)id;
    return (json_is_integer(node) && id >= lowest && id < NODES_PER_PORT) ||
           payload_refuse(command, "\"node\" must be a whole number from %d to %d", lowest,
                          NODES_PER_PORT - 1);
}

static bool take_flag(struct command *command, const json_t *root, const char *key, bool *out)
{
    const json_t *flag = json_object_get(root, key);
    *out = json_is_true(flag);
    return flag == NULL || json_is_boolean(flag) ||
           payload_refuse(command, "\"%s\" must be true or false", key);
}

static bool take_type(struct command *command, const json_t *root)
{
    command->has_type = data_type_parse(text_of(root, "type"), &command->type);
    return command->has_type ||
           (command->kind == REQUEST_SDO_READ && json_object_get(root, "type") == NULL) ||
           payload_refuse(command, "\"type\" must be bool, i8 to i64, u8 to u64, f32, f64, string "
                                   "or bytes");
}

static bool take_transfer(struct command *command, json_t *root)
{
    struct node_command *node = &command->node;
    return take_node(command, root, 1) &&
           (text_to_object(text_of(root, "object"), &node->index, &node->sub) ||
            payload_refuse(command, "\"object\" must be a text such as \"0x400B-04\"")) &&
           take_type(command, root) && take_flag(command, root, "block", &node->block) &&
           take_flag(command, root, "unlock", &node->unlock) &&
           take_flag(command, root, "save", &node->save);
}

static bool refuse_range(struct command *command)
{
    return outcome_fail(&command->refusal, REQUEST_OUT_OF_RANGE, "the value does not fit type %s",
                        data_type_names[command->type]);
}

static bool take_integer(struct command *command, const json_t *value, int64_t *out)
{
    struct decimal number;
    if (json_is_boolean(value)) {
        *out = json_is_true(value) ? 1 : 0;
    } else if (payload_number(value, &number)) {
        if (!decimal_to_steps(number, DECIMAL_ONE, out)) {
            return refuse_range(command);
        }
        if (decimal_compare(number, (struct decimal){*out, 0}) != 0) {
            return payload_refuse(command, "type %s takes a whole number",
                                  data_type_names[command->type]);
        }
    } else if (!json_is_string(value) || !text_to_integer(json_string_value(value), out)) {
        return payload_refuse(command, "\"value\" must be a number, or a text such as \"0x1F\"");
    }
    return (*out >= data_type_minimum(command->type) && *out <= data_type_maximum(command->type)) ||
           refuse_range(command);
}

static bool take_real(struct command *command, const json_t *value, double *out)
{
    *out = json_number_value(value);
    if (!json_is_number(value)) {
        return payload_refuse(command, "\"value\" must be a number");
    }
    return command->type == TYPE_F64 || fabs(*out) <= (double)FLT_MAX || refuse_range(command);
}

static bool take_number(struct command *command, const json_t *value)
{
    union number number = {0};
    if (data_type_is_real(command->type) ? !take_real(command, value, &number.real)
                                         : !take_integer(command, value, &number.integer)) {
        return false;
    }
    command->node.size = data_type_size(command->type);
    number_encode(command->type, number, command->node.data);
    return true;
}

static bool take_hex(struct command *command, const char *text)
{
    for (size_t i = 0; text[2 * i] != '\0'; i++) {
        const int high = text_hex_digit(text[2 * i]);
        const int low = text_hex_digit(text[2 * i + 1]);
        if (high < 0 || low < 0) {
            return payload_refuse(command, "type bytes takes pairs of hex digits, as in \"01FF\"");
        }
        command->node.data[i] = (uint8_t)(high << 4 | low);
    }
    return true;
}

static bool take_data(struct command *command, const json_t *value)
{
    if (data_type_size(command->type) > 0) {
        return take_number(command, value);
    }
    if (!json_is_string(value)) {
        return payload_refuse(command, "\"value\" must be a text");
    }
    const size_t length = json_string_length(value);
    const size_t size = command->type == TYPE_BYTES ? (length + 1) / 2 : length;
    if (size > COMMAND_DATA_SIZE) {
        return outcome_fail(&command->refusal, REQUEST_OUT_OF_RANGE,
                            "an SDO may carry at most %d bytes", COMMAND_DATA_SIZE);
    }
    command->node.size = size;
    if (command->type == TYPE_BYTES) {
        return take_hex(command, json_string_value(value));
    }
    memcpy(command->node.data, json_string_value(value), size);
    return true;
}

static bool take_sdo_read(struct command *command, json_t *root)
{
    return payload_check_keys(command, root,
                              WORDS("id", "port", "node", "object", "type", "block", "unlock")) &&
           take_transfer(command, root);
}

static bool take_sdo_write(struct command *command, json_t *root)
{
    return payload_check_keys(
               command, root,
               WORDS("id", "port", "node", "object", "type", "value", "block", "unlock", "save")) &&
           take_transfer(command, root) && take_data(command, json_object_get(root, "value"));
}

static bool take_nmt(struct command *command, json_t *root)
{
    enum nmt_command specifier = NMT_START;
    const bool is_taken =
        payload_check_keys(command, root, WORDS("id", "port", "node", "command")) &&
        take_node(command, root, NMT_ALL_NODES) &&
        (nmt_command_parse(text_of(root, "command"), &specifier) ||
         payload_refuse(command, "\"command\" must be start, stop, preop, reset or reset_comm"));
    command->node.nmt = (uint8_t)specifier;
    return is_taken;
}

static const struct verb {
    const char *name;
    enum request_kind kind;
    bool (*take)(struct command *command, json_t *root);
} verbs[] = {
    {"sdo_read", REQUEST_SDO_READ, take_sdo_read},
    {"sdo_write", REQUEST_SDO_WRITE, take_sdo_write},
    {"nmt", REQUEST_NMT, take_nmt},
};

/* `root` is NULL when the payload has already been refused. */
static bool take_command(struct command *command, unsigned allowed, const char *name, json_t *root)
{
    const struct verb *verb = verbs;
    while (strcmp(verb->name, name) != 0) {
        if (++verb == verbs + COUNT_OF(verbs)) {
            return payload_refuse(command,
                                  "there is no such command; use sdo_read, sdo_write or nmt");
        }
    }
    command->kind = verb->kind;
    if ((allowed & 1U << verb->kind) == 0) {
        return outcome_fail(&command->refusal, REQUEST_NOT_WRITABLE,
                            "%s is not listed in mqtt.commands", name);
    }
    return root != NULL &&
           (json_is_object(root) || payload_refuse(command, "the payload must be a JSON object")) &&
           verb->take(command, root) && take_port(command, root);
}

bool cmd_payload_parse(struct command *command, unsigned allowed, const char *name,
                       const char *payload, size_t size)
{
    command->is_for_node = true;
    text_format(command->name, sizeof command->name, "%s", name);
    json_t *root = payload_parse(command, payload, size);
    const bool is_taken = take_command(command, allowed, name, root);
    json_decref(root);
    return is_taken;
}
