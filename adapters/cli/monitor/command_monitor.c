#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapters/cli/commands.h"
#include "adapters/cli/monitor/traffic_printer.h"
#include "adapters/cli/tools/tool_bus.h"
#include "gateway/base/clock.h"
#include "gateway/xdinet/directory.h"

enum { LINE_SIZE = 256, REPORTED_LINES = 10, LONGEST_RUN_S = 1000000 };

#define UTF8_BOM "\xEF\xBB\xBF"

struct monitor {
    struct traffic_printer printer;
    struct buffer line;
    int64_t frames_left;
};

/* False when there is no more to print, or nobody to read it. */
static bool print_entry(struct monitor *monitor, const struct candump_entry *entry)
{
    buffer_truncate(&monitor->line, 0);
    traffic_format(&monitor->printer, entry, &monitor->line);
    return fputs(monitor->line.text, stdout) >= 0 && --monitor->frames_left > 0;
}

static int watch_bus(struct monitor *monitor, const struct usage *usage,
                     const struct tool_bus_options *options, monotime_t duration)
{
    int status = EXIT_OK;
    struct tool_bus *bus = tool_bus_open(usage, options, &status);
    if (bus == NULL) {
        return status;
    }
    const monotime_t end = monotime_after(clock_monotonic(), duration);
    char frame_text[CAN_MESSAGE_TEXT_SIZE];
    struct candump_entry entry = {.kind = CANDUMP_FRAME, .frame_text = frame_text};
    for (bool goes_on = true; goes_on;) {
        enum tool_bus_result result = tool_bus_receive(bus, 0, &entry.frame);
        if (result == TOOL_BUS_TIMEOUT && fflush(stdout) == 0) {
            result = tool_bus_receive(bus, end, &entry.frame);
        }
        goes_on = result == TOOL_BUS_LOST;
        if (result == TOOL_BUS_FRAME) {
            entry.time = clock_wall();
            can_message_format(&entry.frame, frame_text);
            goes_on = print_entry(monitor, &entry);
        }
    }
    (void)tool_bus_close(bus);
    return EXIT_OK;
}

/* False at the end of the file. NULs are left out, which reads the ASCII in a UTF-16 file. A line
 * that is too long comes back as one that cannot be parsed. */
static bool read_line(FILE *file, char line[LINE_SIZE])
{
    size_t length = 0;
    int byte = 0;
    while ((byte = getc_unlocked(file)) != EOF && byte != '\n') {
        if (length == LINE_SIZE - 1) {
            memset(line, '?', length);
        } else if (byte != '\0') {
            line[length++] = (char)byte;
        }
    }
    line[length] = '\0';
    return byte != EOF || length > 0;
}

static char *without_byte_order_mark(char *line)
{
    return line + (strncmp(line, UTF8_BOM, strlen(UTF8_BOM)) == 0 ? strlen(UTF8_BOM)
                                                                  : strspn(line, "\xFE\xFF"));
}

static int read_log(struct monitor *monitor, FILE *file, const char *name)
{
    struct stat about;
    const bool is_live = fstat(fileno(file), &about) == 0 && !S_ISREG(about.st_mode);
    char line[LINE_SIZE];
    size_t bad_lines = 0;
    for (size_t number = 1; read_line(file, line); number++) {
        const struct candump_entry entry = candump_parse(without_byte_order_mark(line));
        if (entry.kind == CANDUMP_MALFORMED) {
            if (++bad_lines <= REPORTED_LINES) {
                (void)fprintf(stderr,
                              "%s:%zu: this is not a frame; 'candump -L' writes lines like "
                              "(1772360102.123456) can0 205#058130029A010000\n",
                              name, number);
            }
        } else if (entry.kind != CANDUMP_NOTHING &&
                   (!print_entry(monitor, &entry) || (is_live && fflush(stdout) != 0))) {
            break;
        }
    }
    if (ferror(file)) {
        (void)fprintf(stderr, "xdigate monitor: cannot read %s: %s\n", name, strerror(errno));
        return EXIT_FAILED;
    }
    if (bad_lines > REPORTED_LINES) {
        (void)fprintf(stderr, "%s: %zu lines in all are not frames\n", name, bad_lines);
    }
    return bad_lines == 0 ? EXIT_OK : EXIT_FAILED;
}

static int open_log(struct monitor *monitor, const struct usage *usage, const char *path)
{
    if (path == NULL && isatty(STDIN_FILENO)) {
        return usage_error(usage, "give --can INTERFACE, or a log to decode");
    }
    if (path == NULL || strcmp(path, "-") == 0) {
        return read_log(monitor, stdin, "standard input");
    }
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return usage_error(usage, "cannot open the log %s: %s; to watch a bus, use --can", path,
                           strerror(errno));
    }
    const int status = read_log(monitor, file, path);
    (void)fclose(file);
    return status;
}

struct arguments {
    struct tool_bus_options bus;
    const char *log;
    const char *config;
    const char *json;
    const char *count;
    const char *seconds;
};

static int run_monitor(const struct usage *usage, const struct arguments *arguments,
                       const struct catalog *catalog)
{
    struct monitor monitor = {
        .printer = {.describer.catalog = catalog, .as_json = arguments->json != NULL},
        .frames_left = INT64_MAX};
    int64_t seconds = 0;
    if (!options_integer(usage, "--count", arguments->count, 1, INT32_MAX, &monitor.frames_left) ||
        !options_integer(usage, "--seconds", arguments->seconds, 1, LONGEST_RUN_S, &seconds)) {
        return EXIT_USAGE;
    }
    const bool watches_bus = arguments->bus.interface != NULL;
    if (watches_bus && arguments->log != NULL) {
        return usage_error(usage, "give either --can or a log, not both");
    }
    if (!watches_bus && (seconds != 0 || arguments->bus.bitrate != NULL)) {
        return usage_error(usage, "--seconds and --bitrate need --can");
    }
    monitor.line = buffer_growing();
    int status = watches_bus ? watch_bus(&monitor, usage, &arguments->bus,
                                         seconds != 0 ? SECONDS(seconds) : MONOTIME_NEVER)
                             : open_log(&monitor, usage, arguments->log);
    free(monitor.line.text);
    /* A reader that has seen enough, such as head, is no failure. */
    struct stat output;
    if ((fflush(stdout) != 0 || ferror(stdout)) && fstat(STDOUT_FILENO, &output) == 0 &&
        !S_ISFIFO(output.st_mode)) {
        (void)fputs("xdigate monitor: the output could not be written\n", stderr);
        status = EXIT_FAILED;
    }
    return status;
}

static int run_with_catalog(const struct usage *usage, const struct arguments *arguments)
{
    if (arguments->config != NULL) {
        const struct config *config = command_load_config(arguments->config);
        const int status =
            config != NULL ? run_monitor(usage, arguments, config->catalog) : EXIT_USAGE;
        config_release(config);
        return status;
    }
    struct catalog *catalog = catalog_create(NULL);
    directory_declare(catalog);
    const int status = run_monitor(usage, arguments, catalog);
    catalog_destroy(catalog);
    return status;
}

int command_monitor(int argc, char **argv)
{
    struct arguments arguments = {.bus.listen_only = true};
    const struct option_spec options[] = {
        TOOL_BUS_OPTIONS(&arguments.bus),
        {"log", 0, "FILE", "decode a log from 'candump -L'; - is standard input", &arguments.log},
        {"config", 'c', "FILE", "take resolutions, units and labels from it", &arguments.config},
        {"json", 0, NULL, "print a JSON object for each frame", &arguments.json},
        {"count", 'n', "N", "end after N frames", &arguments.count},
        {"seconds", 0, "N", "end after N seconds on the bus", &arguments.seconds},
        {NULL},
    };
    const struct usage usage = {
        .command = "monitor",
        .synopsis = "--can INTERFACE [OPTIONS]\n[OPTIONS] [LOG]",
        .description = "Shows what each CAN frame means: live, or from a log that 'candump -L' "
                       "wrote.\nIt never transmits. Without --can or LOG it reads standard input.",
        .example = "xdigate monitor --can can0\nxdigate monitor --json -c ship.yaml voyage.log",
        .options = options,
        .max_operands = 1,
    };
    struct operands operands;
    int status = EXIT_OK;
    if (!options_parse(&usage, argc, argv, &operands, &status)) {
        return status;
    }
    if (operands.count > 0 && arguments.log != NULL) {
        return usage_error(&usage, "give one log at a time");
    }
    if (operands.count > 0) {
        arguments.log = operands.words[0];
    }
    return run_with_catalog(&usage, &arguments);
}
