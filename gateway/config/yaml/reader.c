#include "gateway/config/yaml/reader.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "gateway/base/buffer.h"
#include "gateway/base/text.h"

enum { LIST_TEXT_SIZE = 600 };

struct unit {
    const char *name;
    int64_t factor;
};

/* From small to large, and ended by a NULL name. */
static const struct unit time_units[] = {
    {"us", 1},
    {"ms", MILLISECONDS(1)},
    {"s", SECONDS(1)},
    {"min", SECONDS(60)},
    {"h", SECONDS(3600)},
    {"d", SECONDS(86400)},
    {NULL, 0},
};
static const struct unit size_units[] = {
    {"B", 1},         {"kB", 1000},       {"KiB", 1 << 10}, {"MB", 1000000},
    {"MiB", 1 << 20}, {"GB", 1000000000}, {"GiB", 1 << 30}, {NULL, 0},
};

void reader_error(struct reader *reader, const struct setting *setting, const char *format, ...)
{
    if (setting->is_reported) {
        return;
    }
    char cause[1024];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    diagnose_error(reader->diagnostics, setting->where, "%s", cause);
}

static const char *list_words(const char *const words[], char out[LIST_TEXT_SIZE])
{
    struct buffer list = buffer_over(out, LIST_TEXT_SIZE);
    for (size_t i = 0; words[i] != NULL; i++) {
        buffer_format(&list, "%s%s", i > 0 ? ", " : "", words[i]);
    }
    return out;
}

static void report_unknown_key(struct reader *reader, const struct setting *map,
                               const struct setting *entry, const char *const keys[])
{
    const char *closest = text_closest(entry->key, keys);
    char list[LIST_TEXT_SIZE];
    char advice[LIST_TEXT_SIZE + 100];
    /* What follows a colon or a comma may be part of a password, so it is not repeated. */
    if (entry->kind == SETTING_EMPTY && entry > map->items &&
        strstr(entry[-1].key, "password") != NULL &&
        entry[-1].where.line == entry->key_where.line) {
        reader_error(reader, &entry[-1], "%s is cut off at a comma; put it in quotes",
                     entry[-1].key);
        return;
    }
    if (strstr(entry->key, TEXT_NON_BREAKING_SPACE) != NULL) {
        text_format(advice, sizeof advice, "it holds a non-breaking space, so type plain spaces");
    } else if (strchr(entry->key, ':') != NULL) {
        text_format(advice, sizeof advice, "put a space after the colon");
    } else if (closest != NULL) {
        text_format(advice, sizeof advice, "did you mean '%s'?", closest);
    } else {
        text_format(advice, sizeof advice, "the keys here are %s", list_words(keys, list));
    }
    diagnose_error(reader->diagnostics, entry->key_where, "unknown key '%.*s'%s%s; %s",
                   (int)strcspn(entry->key, ":"), entry->key, map->key[0] != '\0' ? " in " : "",
                   map->key, advice);
}

bool read_map(struct reader *reader, const struct setting *setting, const char *const keys[])
{
    if (setting == NULL) {
        return false;
    }
    if (setting->kind != SETTING_MAP && setting->kind != SETTING_EMPTY) {
        reader_error(reader, setting,
                     "%s must hold keys and values; write key: value, with a space after the colon",
                     setting->key[0] != '\0' ? setting->key : "the file");
        return false;
    }
    for (size_t i = 0; keys != NULL && i < setting->count; i++) {
        const char *const *key = keys;
        while (*key != NULL && strcmp(*key, setting->items[i].key) != 0) {
            key++;
        }
        if (*key == NULL) {
            report_unknown_key(reader, setting, &setting->items[i], keys);
        }
    }
    return true;
}

size_t read_list(struct reader *reader, const struct setting *setting)
{
    if (setting == NULL || setting->kind == SETTING_EMPTY) {
        return 0;
    }
    if (setting->kind != SETTING_LIST) {
        reader_error(reader, setting,
                     "%s must be a list; write [a, b], or start each item's line with a dash",
                     setting->key);
        return 0;
    }
    return setting->count;
}

size_t read_one_or_many(struct reader *reader, const struct setting *setting,
                        const struct setting **items)
{
    if (setting != NULL && setting->kind == SETTING_SCALAR) {
        *items = setting;
        return 1;
    }
    *items = setting != NULL ? setting->items : NULL;
    return read_list(reader, setting);
}

const struct setting *read_required(struct reader *reader, const struct setting *map,
                                    const char *key, const char *example)
{
    const struct setting *setting = setting_find(map, key);
    if (setting == NULL && map != NULL &&
        (map->kind == SETTING_MAP || map->kind == SETTING_EMPTY)) {
        diagnose_error(reader->diagnostics, map->key_where, "%s needs '%s'; add it, as in %s: %s",
                       map->key[0] != '\0' ? map->key : "the file", key, key, example);
    }
    return setting;
}

static bool is_scalar(struct reader *reader, const struct setting *setting, const char *wanted)
{
    if (setting != NULL && setting->kind == SETTING_EMPTY) {
        reader_error(reader, setting, "%s has no value; give it %s", setting->key, wanted);
    } else if (setting != NULL && setting->kind != SETTING_SCALAR) {
        reader_error(reader, setting, "%s cannot be a %s; give it %s", setting->key,
                     setting->kind == SETTING_LIST ? "list" : "map", wanted);
    }
    return setting != NULL && setting->kind == SETTING_SCALAR;
}

static void report_malformed(struct reader *reader, const struct setting *setting,
                             const char *wanted)
{
    const bool has_odd_space = strstr(setting->text, TEXT_NON_BREAKING_SPACE) != NULL;
    reader_error(reader, setting, "'%s' will not do for %s%s; give it %s", setting->text,
                 setting->key, has_odd_space ? ", as it holds a non-breaking space" : "", wanted);
}

static void report_bad_number(struct reader *reader, const struct setting *setting,
                              const char *wanted)
{
    const char *comma = strchr(setting->text, ',');
    if (comma == NULL || !isdigit((unsigned char)comma[1])) {
        report_malformed(reader, setting, wanted);
        return;
    }
    reader_error(reader, setting,
                 "'%s' has a comma in %s; write a decimal point instead of a decimal comma, as in "
                 "0.5, and no thousands separator",
                 setting->text, setting->key);
}

const char *read_text(struct reader *reader, const struct setting *setting, const char *fallback)
{
    return is_scalar(reader, setting, "a text") ? setting->text : fallback;
}

static int position_of(const char *word, const char *const choices[])
{
    for (int i = 0; choices[i] != NULL; i++) {
        if (strcasecmp(word, choices[i]) == 0) {
            return i;
        }
    }
    return -1;
}

bool read_bool(struct reader *reader, const struct setting *setting, bool fallback)
{
    static const char wanted[] = "true or false";
    if (!is_scalar(reader, setting, wanted)) {
        return fallback;
    }
    const int position =
        position_of(setting->text, WORDS("false", "true", "no", "yes", "off", "on"));
    if (position < 0) {
        report_malformed(reader, setting, wanted);
        return fallback;
    }
    return position % 2 == 1;
}

int64_t read_integer(struct reader *reader, const struct setting *setting, int64_t minimum,
                     int64_t maximum, int64_t fallback)
{
    if (setting == NULL) {
        return fallback;
    }
    const bool in_hex = strncasecmp(setting->text, "0x", 2) == 0 && minimum >= 0;
    char wanted[100];
    if (in_hex) {
        text_format(wanted, sizeof wanted, "a whole number from 0x%llX to 0x%llX",
                    (unsigned long long)minimum, (unsigned long long)maximum);
    } else {
        text_format(wanted, sizeof wanted, "a whole number from %lld to %lld", (long long)minimum,
                    (long long)maximum);
    }
    int64_t value = 0;
    if (!is_scalar(reader, setting, wanted)) {
        return fallback;
    }
    if (!text_to_integer(setting->text, &value)) {
        report_bad_number(reader, setting, wanted);
        return fallback;
    }
    if (value < minimum || value > maximum) {
        reader_error(reader, setting, "%s is out of range for %s; give it %s", setting->text,
                     setting->key, wanted);
        return fallback;
    }
    return value;
}

struct decimal read_decimal(struct reader *reader, const struct setting *setting,
                            struct decimal fallback)
{
    static const char wanted[] = "a number such as 0.5";
    struct decimal value = {0, 0};
    if (!is_scalar(reader, setting, wanted)) {
        return fallback;
    }
    if (!text_to_integer(setting->text, &value.digits) &&
        !decimal_parse(setting->text, strlen(setting->text), &value)) {
        report_bad_number(reader, setting, wanted);
        return fallback;
    }
    return value;
}

static bool parse_quantity(const char *text, const struct unit units[], int64_t *out)
{
    const size_t length = strspn(text, "0123456789.");
    const char *name = text + length + strspn(text + length, " ");
    struct decimal number;
    if (!decimal_parse(text, length, &number)) {
        return false;
    }
    for (const struct unit *unit = units; unit->name != NULL; unit++) {
        if (strcasecmp(name, unit->name) == 0) {
            return decimal_to_steps(decimal_from_steps(unit->factor, number), DECIMAL_ONE, out);
        }
    }
    *out = 0;
    return number.digits == 0 && name[0] == '\0';
}

static void append_quantity(struct buffer *out, int64_t value, const struct unit units[])
{
    const struct unit *best = units;
    for (const struct unit *unit = units; unit->name != NULL && unit->factor <= value; unit++) {
        best = value % unit->factor == 0 ? unit : best;
    }
    buffer_format(out, "%lld%s", (long long)(value / best->factor), value != 0 ? best->name : "");
}

static int64_t read_quantity(struct reader *reader, const struct setting *setting,
                             const struct unit units[], const char *wanted, int64_t minimum,
                             int64_t maximum, int64_t fallback)
{
    int64_t value = 0;
    if (!is_scalar(reader, setting, wanted)) {
        return fallback;
    }
    if (!parse_quantity(setting->text, units, &value)) {
        report_bad_number(reader, setting, wanted);
        return fallback;
    }
    if (value < minimum || value > maximum) {
        char memory[100];
        struct buffer range = buffer_over(memory, sizeof memory);
        append_quantity(&range, minimum, units);
        buffer_append_text(&range, " to ");
        append_quantity(&range, maximum, units);
        reader_error(reader, setting, "%s is out of range for %s; give it %s", setting->text,
                     setting->key, range.text);
        return fallback;
    }
    return value;
}

monotime_t read_duration(struct reader *reader, const struct setting *setting, monotime_t minimum,
                         monotime_t maximum, monotime_t fallback)
{
    const monotime_t longest = SECONDS(3650 * 86400); /* so that no deadline overflows */
    if (setting != NULL && maximum == MONOTIME_NEVER &&
        position_of(setting->text, WORDS("forever", "never")) >= 0) {
        return MONOTIME_NEVER;
    }
    return read_quantity(reader, setting, time_units,
                         "a duration with its unit, such as 500ms or 3s", minimum,
                         monotime_earlier(maximum, longest), fallback);
}

int64_t read_size(struct reader *reader, const struct setting *setting, int64_t minimum,
                  int64_t maximum, int64_t fallback)
{
    return read_quantity(reader, setting, size_units, "a size with its unit, such as 256MB",
                         minimum, maximum, fallback);
}

int read_choice(struct reader *reader, const struct setting *setting, const char *const choices[],
                int fallback)
{
    if (setting == NULL) {
        return fallback;
    }
    char list[LIST_TEXT_SIZE];
    char wanted[LIST_TEXT_SIZE + 10];
    text_format(wanted, sizeof wanted, "one of %s", list_words(choices, list));
    if (!is_scalar(reader, setting, wanted)) {
        return fallback;
    }
    const int position = position_of(setting->text, choices);
    if (position < 0) {
        report_malformed(reader, setting, wanted);
        return fallback;
    }
    return position;
}

const char *read_path(struct reader *reader, const struct setting *setting, const char *fallback)
{
    static const char wanted[] = "the name of a file or folder";
    if (!is_scalar(reader, setting, wanted)) {
        return fallback;
    }
    if (setting->text[0] == '\0') {
        report_malformed(reader, setting, wanted);
        return fallback;
    }
    const char *file = setting->where.file;
    const char *slash = strrchr(file, '/');
    if (setting->text[0] == '/' || slash == NULL) {
        return setting->text;
    }
    return arena_format(reader->arena, "%.*s/%s", (int)(slash - file), file, setting->text);
}

bool read_object(struct reader *reader, const struct setting *setting, uint16_t *index,
                 uint8_t *sub)
{
    static const char wanted[] = "an index and sub-index in hexadecimal, such as 0x2010-01";
    if (!is_scalar(reader, setting, wanted)) {
        return false;
    }
    if (!text_to_object(setting->text, index, sub)) {
        report_malformed(reader, setting, wanted);
        return false;
    }
    return true;
}

bool read_endpoint(struct reader *reader, const struct setting *setting, struct endpoint *out)
{
    static const char wanted[] =
        "an IP address and a port, such as 127.0.0.1:1502 or \"[::1]:1502\"";
    char host[INET6_ADDRSTRLEN];
    struct in6_addr address;
    if (!is_scalar(reader, setting, wanted)) {
        return false;
    }
    const bool is_split = text_to_endpoint(setting->text, 0, host, sizeof host, &out->port);
    if (is_split && strcasecmp(host, "localhost") == 0) {
        text_format(host, sizeof host, "127.0.0.1");
    }
    if (!is_split ||
        (inet_pton(AF_INET, host, &address) != 1 && inet_pton(AF_INET6, host, &address) != 1)) {
        report_malformed(reader, setting, wanted);
        return false;
    }
    out->host = arena_copy_text(reader->arena, host, strlen(host));
    return true;
}
