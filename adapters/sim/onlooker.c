#include "adapters/sim/onlooker.h"

#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "gateway/base/json_writer.h"

struct onlooker {
    const struct ship *ship;
    int descriptor;
    bool json;
    char (*printed)[PIPE_BUF]; /* for each device; a pipe that has room takes that much at once */
};

struct onlooker *onlooker_create(const struct ship *ship, int descriptor, bool json)
{
    struct onlooker *onlooker = memory_allocate(1, sizeof *onlooker);
    *onlooker = (struct onlooker){ship, descriptor, json,
                                  memory_allocate(ship->device_count + 1, PIPE_BUF)};
    return onlooker;
}

void onlooker_destroy(struct onlooker *onlooker)
{
    free(onlooker->printed);
    free(onlooker);
}

/* A field is left out whole when the line has no room for it and its ending. */
static void keep_if_it_fits(struct buffer *line, size_t length_before)
{
    if (line->overflowed || line->length + sizeof "}\n" > line->capacity) {
        buffer_truncate(line, length_before);
    }
}

static void put_text(void *context, const char *name, const char *text)
{
    struct buffer *line = context;
    const size_t before = line->length;
    buffer_format(line, "%s %s ", line->text[before - 1] == ':' ? "" : ",", name);
    /* A device's text comes from the bus, and must not steer the terminal. */
    for (; *text != '\0'; text++) {
        buffer_append(line, (unsigned char)*text < ' ' ? "?" : text, 1);
    }
    keep_if_it_fits(line, before);
}

static void put_json(void *context, const char *name, const char *text)
{
    struct buffer *line = context;
    const size_t before = line->length;
    json_put_text(line, name, text);
    keep_if_it_fits(line, before);
}

static void describe(const struct sim_device *device, bool json, struct buffer *line,
                     monotime_t now)
{
    if (json) {
        json_open_object(line, NULL);
        json_put_text(line, "device", device->name);
        device_show(device, &(struct display){line, put_json}, now);
        json_close_object(line);
    } else {
        buffer_format(line, "%.64s:", device->name);
        device_show(device, &(struct display){line, put_text}, now);
    }
    buffer_append_text(line, "\n");
}

static bool print(int descriptor, const struct buffer *line)
{
    struct pollfd wait = {descriptor, POLLOUT, 0};
    return poll(&wait, 1, 0) == 1 && wait.revents == POLLOUT &&
           write(descriptor, line->text, line->length) > 0;
}

void onlooker_look(struct onlooker *onlooker, monotime_t now)
{
    for (size_t i = 0; i < onlooker->ship->device_count; i++) {
        char text[PIPE_BUF];
        struct buffer line = buffer_over(text, sizeof text);
        describe(&onlooker->ship->devices[i], onlooker->json, &line, now);
        if (strcmp(text, onlooker->printed[i]) != 0 && print(onlooker->descriptor, &line)) {
            memcpy(onlooker->printed[i], text, line.length + 1);
        }
    }
}
