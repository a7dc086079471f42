#include "gateway/image/point.h"

#include <ctype.h>
#include <string.h>

#define DEFAULT_HOLD SECONDS(3)

struct point point_define(enum point_owner owner, enum point_kind kind, enum data_type type)
{
    const bool is_integer = data_type_is_integer(type);
    return (struct point){
        .label = "",
        .unit = "",
        .resolution = DECIMAL_ONE,
        .timeout = kind == POINT_LIVE ? POINT_DEFAULT_TIMEOUT : MONOTIME_NEVER,
        .hold = DEFAULT_HOLD,
        .minimum = is_integer ? data_type_minimum(type) : 0,
        .maximum = is_integer ? data_type_maximum(type) : 0,
        .type = (uint8_t)type,
        .kind = (uint8_t)kind,
        .owner = (uint8_t)owner,
    };
}

static bool is_plain_level(const char *level, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (!isalnum((unsigned char)level[i]) && strchr("_-.", level[i]) == NULL) {
            return false;
        }
    }
    return length > 0;
}

static bool has_valid_levels(const char *text, bool with_wildcards)
{
    if (strlen(text) >= POINT_NAME_SIZE) {
        return false;
    }
    for (const char *level = text;;) {
        const size_t length = strcspn(level, "/");
        const bool is_last = level[length] == '\0';
        const bool is_wildcard = length == 1 && (*level == '+' || (*level == '#' && is_last));
        if (!is_plain_level(level, length) && !(with_wildcards && is_wildcard)) {
            return false;
        }
        if (is_last) {
            return true;
        }
        level += length + 1;
    }
}

bool point_name_is_valid(const char *name)
{
    return has_valid_levels(name, false);
}

bool point_pattern_is_valid(const char *pattern)
{
    return has_valid_levels(pattern, true);
}

bool point_pattern_matches(const char *pattern, const char *name)
{
    for (; *pattern != '\0'; pattern++) {
        if (*pattern == '#') {
            return true;
        }
        if (*pattern == '+') {
            name += strcspn(name, "/");
        } else if (*pattern == *name) {
            name++;
        } else {
            /* As in MQTT, "a/#" includes "a" itself. */
            return *name == '\0' && strcmp(pattern, "/#") == 0;
        }
    }
    return *name == '\0';
}
