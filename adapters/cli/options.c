#include "adapters/cli/options.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "adapters/cli/commands.h"
#include "gateway/base/text.h"

enum { OPTIONS_MAX = 32 };

static void print_lines(const char *first_prefix, const char *prefix, const char *text)
{
    for (const char *line = text; line != NULL; first_prefix = prefix) {
        const char *end = strchr(line, '\n');
        (void)printf("%s%.*s\n", first_prefix, (int)strcspn(line, "\n"), line);
        line = end != NULL && end[1] != '\0' ? end + 1 : NULL;
    }
}

static void print_help(const struct usage *usage)
{
    char first[64];
    char further[64];
    text_format(first, sizeof first, "Usage: xdigate %s ", usage->command);
    text_format(further, sizeof further, "       xdigate %s ", usage->command);
    print_lines(first, further, usage->synopsis);
    (void)printf("\n%s\n\nOptions:\n", usage->description);
    for (const struct option_spec *option = usage->options; option->name != NULL; option++) {
        char letter[8] = "    ";
        char form[64];
        if (option->letter != 0) {
            text_format(letter, sizeof letter, "-%c, ", option->letter);
        }
        text_format(form, sizeof form, "%s--%s %s", letter, option->name,
                    option->placeholder != NULL ? option->placeholder : "");
        (void)printf("  %-26s %s\n", form, option->help);
    }
    (void)printf("  %-26s %s\n\nExample:\n", "-h, --help", "show this help");
    print_lines("  ", "  ", usage->example);
}

int usage_error(const struct usage *usage, const char *format, ...)
{
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(message, sizeof message, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "xdigate %s: %s\nSee 'xdigate %s --help'.\n", usage->command, message,
                  usage->command);
    return EXIT_USAGE;
}

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0' && word[1] != '.' && !isdigit((unsigned char)word[1]);
}

/* `*attached` is the argument in --name=VALUE or -nVALUE, or NULL. */
static const struct option_spec *find_option(const struct usage *usage, const char *word,
                                             const char **attached)
{
    const bool is_long = word[1] == '-';
    const size_t length = strcspn(word + 2, "=");
    for (const struct option_spec *option = usage->options; option->name != NULL; option++) {
        if (is_long && strlen(option->name) == length &&
            strncmp(option->name, word + 2, length) == 0) {
            *attached = word[2 + length] == '=' ? word + 3 + length : NULL;
            return option;
        }
        if (!is_long && option->letter == word[1]) {
            *attached = word[2] != '\0' ? word + 2 : NULL;
            return option;
        }
    }
    return NULL;
}

static int unknown_option(const struct usage *usage, const char *word)
{
    const char *names[OPTIONS_MAX + 1] = {NULL};
    for (size_t i = 0; i < OPTIONS_MAX && usage->options[i].name != NULL; i++) {
        names[i] = usage->options[i].name;
    }
    const char *closest = text_closest(word + strspn(word, "-"), names);
    return closest != NULL
               ? usage_error(usage, "unknown option %s; did you mean --%s?", word, closest)
               : usage_error(usage, "unknown option %s", word);
}

/* Takes the option at `*at`, and moves on to its argument if it has one. */
static int take_option(const struct usage *usage, int argc, char **argv, int *at)
{
    const char *value = NULL;
    const struct option_spec *option = find_option(usage, argv[*at], &value);
    if (option == NULL) {
        return unknown_option(usage, argv[*at]);
    }
    if (option->placeholder == NULL) {
        *option->value = option->name;
        return value == NULL ? EXIT_OK : usage_error(usage, "--%s takes no value", option->name);
    }
    if (value == NULL && *at + 1 == argc) {
        return usage_error(usage, "--%s needs %s after it", option->name, option->placeholder);
    }
    *option->value = value != NULL ? value : argv[++*at];
    return EXIT_OK;
}

static int check_complete(const struct usage *usage, size_t operand_count)
{
    for (const struct option_spec *option = usage->options; option->name != NULL; option++) {
        if (option->required && *option->value == NULL) {
            return usage_error(usage, "--%s %s is required", option->name, option->placeholder);
        }
    }
    return operand_count < usage->min_operands ? usage_error(usage, "an argument is missing")
                                               : EXIT_OK;
}

bool options_parse(const struct usage *usage, int argc, char **argv, struct operands *operands,
                   int *status)
{
    struct operands found = {0};
    bool options_ended = false;
    *status = EXIT_OK;
    for (int at = 1; at < argc && *status == EXIT_OK; at++) {
        const char *word = argv[at];
        if (options_ended || !is_option(word)) {
            if (found.count == usage->max_operands) {
                *status = usage_error(usage, "unexpected argument '%s'", word);
            } else {
                found.words[found.count++] = word;
            }
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            print_help(usage);
            return false;
        } else {
            *status = take_option(usage, argc, argv, &at);
        }
    }
    if (*status == EXIT_OK) {
        *status = check_complete(usage, found.count);
    }
    if (operands != NULL) {
        *operands = found;
    }
    return *status == EXIT_OK;
}

bool options_integer(const struct usage *usage, const char *what, const char *text, int64_t minimum,
                     int64_t maximum, int64_t *out)
{
    int64_t value = 0;
    if (text == NULL) {
        return true;
    }
    if (!text_to_integer(text, &value) || value < minimum || value > maximum) {
        (void)usage_error(usage, "%s must be a whole number from %lld to %lld, not '%s'", what,
                          (long long)minimum, (long long)maximum, text);
        return false;
    }
    *out = value;
    return true;
}
