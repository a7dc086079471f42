#include "adapters/cli/monitor/traffic_printer.h"

#include <ctype.h>

#include "gateway/base/text.h"

static void describe_entry(struct traffic_printer *printer, const struct candump_entry *entry,
                           struct description *description)
{
    if (entry->kind == CANDUMP_FRAME) {
        describe_frame(&printer->describer, &entry->frame, description);
    } else {
        description->type = entry->kind == CANDUMP_ERROR_FRAME ? "error_frame" : "can_fd";
        description->node = -1;
    }
}

static void format_json(struct traffic_printer *printer, const struct candump_entry *entry,
                        struct description *description)
{
    struct buffer *out = description->json;
    json_open_object(out, NULL);
    if (entry->time >= 0) {
        json_put_time(out, "ts", entry->time);
    }
    if (entry->interface != NULL) {
        json_put_text(out, "interface", entry->interface);
    }
    json_put_text(out, "frame", entry->frame_text);
    describe_entry(printer, entry, description);
    json_put_text(out, "type", description->type);
    if (description->node >= 0) {
        json_put_integer(out, "node", description->node);
    }
    json_put_text(out, "text", description->text.text);
    json_close_object(out);
}

static void format_text(const struct candump_entry *entry, const struct description *description,
                        struct buffer *out)
{
    char node[16] = "";
    if (entry->time >= 0) {
        char time[WALLTIME_TEXT_SIZE];
        walltime_format(entry->time, time);
        buffer_format(out, "%s  ", time);
    }
    if (entry->interface != NULL) {
        /* A log must not be able to send commands to the terminal. */
        for (const char *letter = entry->interface; *letter != '\0'; letter++) {
            buffer_append(out, isprint((unsigned char)*letter) ? letter : "?", 1);
        }
        buffer_append_text(out, "  ");
    }
    if (description->node >= 0) {
        text_format(node, sizeof node, description->node == 0 ? "all" : "node %d",
                    description->node);
    }
    buffer_format(out, "%-20s  %-12s %-8s  %s", entry->frame_text, description->type, node,
                  description->text.text);
    while (out->length > 0 && out->text[out->length - 1] == ' ') {
        buffer_truncate(out, out->length - 1);
    }
}

void traffic_format(struct traffic_printer *printer, const struct candump_entry *entry,
                    struct buffer *out)
{
    char words[1024];
    struct description description = {.text = buffer_over(words, sizeof words), .json = out};
    const size_t start = out->length;
    format_json(printer, entry, &description);
    if (!printer->as_json) {
        buffer_truncate(out, start);
        format_text(entry, &description, out);
    }
    buffer_append_text(out, "\n");
}
