#include "adapters/cli/monitor/candump_log.h"

#include <string.h>

#include "gateway/base/decimal.h"

#define SEPARATORS " \t\r\n"
#define HEX_DIGITS "0123456789ABCDEFabcdef"
#define END_OF_YEAR_9999 SECONDS(253402300800)

enum { EXTENDED_ID_DIGITS = 8 };

static bool parse_time(const char *word, walltime_t *out)
{
    const size_t length = strlen(word);
    const struct decimal microsecond = {1, -6};
    struct decimal seconds;
    return length > 2 && word[length - 1] == ')' && decimal_parse(word + 1, length - 2, &seconds) &&
           decimal_to_steps(seconds, microsecond, out) && *out >= 0 && *out < END_OF_YEAR_9999;
}

static bool is_hexadecimal(const char *text)
{
    return text[strspn(text, HEX_DIGITS)] == '\0';
}

static enum candump_kind parse_frame(char *word, struct can_message *out)
{
    const size_t id_digits = strspn(word, HEX_DIGITS);
    const char *data = word + id_digits;
    if (id_digits == 0 || *data++ != '#') {
        return CANDUMP_MALFORMED;
    }
    /* An error frame has bit 29 set in its identifier. */
    const bool is_error = id_digits == EXTENDED_ID_DIGITS && word[0] == '2';
    if (is_error) {
        return is_hexadecimal(data) ? CANDUMP_ERROR_FRAME : CANDUMP_MALFORMED;
    }
    if (*data == '#') {
        return is_hexadecimal(data + 1) ? CANDUMP_FD_FRAME : CANDUMP_MALFORMED;
    }
    /* What follows an underscore is a length code above 8, which still means eight bytes. */
    word[strcspn(word, "_")] = '\0';
    return can_message_parse(word, out) ? CANDUMP_FRAME : CANDUMP_MALFORMED;
}

struct candump_entry candump_parse(char *line)
{
    struct candump_entry entry = {.kind = CANDUMP_MALFORMED, .time = -1};
    char *rest = NULL;
    char *word = strtok_r(line, SEPARATORS, &rest);
    if (word == NULL || word[0] == '#') {
        entry.kind = CANDUMP_NOTHING;
        return entry;
    }
    if (word[0] == '(') {
        word = parse_time(word, &entry.time) ? strtok_r(NULL, SEPARATORS, &rest) : NULL;
    }
    if (word != NULL && strchr(word, '#') == NULL) {
        entry.interface = word;
        word = strtok_r(NULL, SEPARATORS, &rest);
    }
    /* Newer versions of candump add the direction, R or T. */
    const char *direction = word != NULL ? strtok_r(NULL, SEPARATORS, &rest) : NULL;
    if (word != NULL &&
        (direction == NULL || strcmp(direction, "R") == 0 || strcmp(direction, "T") == 0)) {
        entry.frame_text = word;
        entry.kind = parse_frame(word, &entry.frame);
    }
    return entry;
}
