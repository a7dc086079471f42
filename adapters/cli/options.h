/* A command's options and its --help, from one table. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct option_spec {
    const char *name;        /* without the dashes; NULL ends the table */
    char letter;             /* 0 for none */
    const char *placeholder; /* such as "FILE"; NULL for a flag */
    const char *help;
    const char **value; /* set to the argument, or to the name for a flag; else left alone */
    bool required;
};

struct usage {
    const char *command;  /* such as "sdo" */
    const char *synopsis; /* what follows the command; a line for each form */
    const char *description;
    const char *example; /* one or more whole command lines */
    const struct option_spec *options;
    size_t min_operands;
    size_t max_operands; /* at most OPERANDS_MAX */
};

enum { OPERANDS_MAX = 8 };

struct operands {
    const char *words[OPERANDS_MAX];
    size_t count;
};

/* Options and operands may be mixed, and a negative number is an operand. False when the command
 * is to end with `*status`: after --help, or after an error that has been printed. `operands` may
 * be NULL when the command takes none. */
bool options_parse(const struct usage *usage, int argc, char **argv, struct operands *operands,
                   int *status);

/* Prints the error with a pointer to --help, and returns EXIT_USAGE. */
__attribute__((format(printf, 2, 3))) int usage_error(const struct usage *usage, const char *format,
                                                      ...);

/* Reads an integer argument; NULL leaves `*out` alone. False after printing the error. */
bool options_integer(const struct usage *usage, const char *what, const char *text, int64_t minimum,
                     int64_t maximum, int64_t *out);
