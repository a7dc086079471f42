#include "adapters/mqtt/json_payload.h"

#include <string.h>

#include "gateway/base/text.h"

static bool is_nested_too_deeply(const char *payload, size_t size)
{
    int depth = 0;
    bool in_string = false;
    for (size_t i = 0; i < size && depth <= COMMAND_DEEPEST_NESTING; i++) {
        const char character = payload[i];
        if (character == '"') {
            in_string = !in_string;
        } else if (in_string) {
            i += character == '\\' ? 1 : 0;
        } else if (character == '{' || character == '[') {
            depth++;
        } else if (character == '}' || character == ']') {
            depth--;
        }
    }
    return depth > COMMAND_DEEPEST_NESTING;
}

static bool take_id(struct command *command, const json_t *id)
{
    /* 15 digits give 0.1 back as it was written. */
    const size_t flags = JSON_ENCODE_ANY | JSON_COMPACT | JSON_REAL_PRECISION(15);
    const size_t length = id != NULL ? json_dumpb(id, command->id, COMMAND_ID_SIZE - 1, flags) : 0;
    const bool fits = length < COMMAND_ID_SIZE;
    command->id[fits ? length : 0] = '\0';
    return fits || payload_refuse(command, "the id may have at most %d bytes", COMMAND_ID_SIZE - 1);
}

json_t *payload_parse(struct command *command, const char *payload, size_t size)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    if (!command_check_size(command, size)) {
        return NULL;
    }
    if (is_nested_too_deeply(payload, size)) {
        payload_refuse(command, "the payload is nested more than %d levels deep",
                       COMMAND_DEEPEST_NESTING);
        return NULL;
    }
    const size_t mark_size = strlen(byte_order_mark);
    if (size >= mark_size && memcmp(payload, byte_order_mark, mark_size) == 0) {
        payload += mark_size;
        size -= mark_size;
    }
    const size_t flags = JSON_DECODE_ANY | JSON_REJECT_DUPLICATES;
    json_error_t error;
    json_t *root = json_loadb(payload, size, flags, &error);
    if (root == NULL && json_error_code(&error) == json_error_numeric_overflow) {
        /* So that a huge integer is refused for its range, and with its id. */
        root = json_loadb(payload, size, flags | JSON_DECODE_INT_AS_REAL, &error);
    }
    if (root == NULL) {
        payload_refuse(command, "the payload is not JSON (%s); write numbers as in 41.5",
                       error.text);
    } else if (!take_id(command, json_object_get(root, "id"))) {
        json_decref(root);
        return NULL;
    }
    return root;
}

bool payload_check_keys(struct command *command, json_t *object, const char *const keys[])
{
    for (void *at = json_object_iter(object); at != NULL; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        const char *const *known = keys;
        while (*known != NULL && strcmp(*known, key) != 0) {
            known++;
        }
        if (*known == NULL) {
            const char *closest = text_closest(key, keys);
            return closest != NULL
                       ? payload_refuse(command, "unknown key \"%s\"; did you mean \"%s\"?", key,
                                        closest)
                       : payload_refuse(command, "unknown key \"%s\"; remove it", key);
        }
    }
    return true;
}

bool payload_number(const json_t *value, struct decimal *out)
{
    if (json_is_integer(value)) {
        *out = (struct decimal){json_integer_value(value), 0};
        return true;
    }
    return json_is_real(value) && decimal_from_double(json_real_value(value), out);
}
