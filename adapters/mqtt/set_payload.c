#include "adapters/mqtt/set_payload.h"

#include <ctype.h>

#include "adapters/mqtt/json_payload.h"
#include "gateway/base/text.h"
#include "gateway/config/yaml/reader.h"

/* The usual payload needs no JSON parser, and keeps all its digits this way. */
static bool take_bare_number(struct command *command, const char *payload, size_t size)
{
    if (size > COMMAND_LARGEST_PAYLOAD) {
        return false;
    }
    while (size > 0 && isspace((unsigned char)payload[size - 1])) {
        size--;
    }
    while (size > 0 && isspace((unsigned char)payload[0])) {
        payload++;
        size--;
    }
    command->item.form = WRITE_ENGINEERING;
    return decimal_parse(payload, size, &command->item.number);
}

static bool take_value(struct command *command, const json_t *value)
{
    struct write_item *item = &command->item;
    if (json_is_string(value)) {
        return command_take_text(command, json_string_value(value), json_string_length(value));
    }
    if (json_is_null(value)) {
        item->form = WRITE_INVALID;
        return true;
    }
    if (json_is_boolean(value)) {
        item->form = WRITE_BIT;
        item->number = (struct decimal){json_is_true(value) ? 1 : 0, 0};
        return true;
    }
    item->form = WRITE_ENGINEERING;
    return payload_number(value, &item->number) ||
           payload_refuse(command, "there is no value; send a number, true, false, null or a text, "
                                   "alone or as in {\"value\":41.5}");
}

static bool take_json(struct command *command, const char *payload, size_t size)
{
    json_t *root = payload_parse(command, payload, size);
    const bool is_taken = json_is_object(root)
                              ? payload_check_keys(command, root, WORDS("value", "id")) &&
                                    take_value(command, json_object_get(root, "value"))
                              : root != NULL && take_value(command, root);
    json_decref(root);
    return is_taken;
}

bool set_payload_parse(struct command *command, const struct catalog *catalog, const char *point,
                       const char *payload, size_t size)
{
    command->kind = REQUEST_WRITE;
    text_format(command->name, sizeof command->name, "%s", point);
    /* The payload is read first, because even a refusal must carry its id. */
    const bool is_understood =
        take_bare_number(command, payload, size) || take_json(command, payload, size);
    command->item.point = catalog_find(catalog, point);
    if (command->item.point == POINT_NONE) {
        return outcome_fail(&command->refusal, REQUEST_UNKNOWN_POINT,
                            "there is no such point; 'xdigate map' lists their names");
    }
    return is_understood;
}
