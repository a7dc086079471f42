#include "adapters/sim/models/xdi_texts.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"

enum {
    SUB_SELECTED = 0x01,
    SUB_MOST_CHARACTERS = 0x02,
    SUB_FIXED_COUNT = 0x03,
    SUB_CUSTOM_COUNT = 0x04,
    SUB_FIRST_FIXED = 0x11,
    SUB_FIRST_CUSTOM = 0x31,
    SUB_LAST = 0x50,
    FIXED_LINES = 4,
    FEWEST_CHARACTERS = 4,
};

static const struct kind {
    const char *name;
    uint16_t first_index;
    uint8_t most_characters;
    uint8_t selected;
    char fixed[FIXED_LINES][XDI_TEXT_BYTES];
} kinds[XDI_TEXT_KINDS] = {
    {"headline", 0x4101, 32, SUB_FIRST_FIXED, {"RUDDER", "RUDDER PS", "RUDDER SB", "PROPELLER"}},
    {"label", 0x4111, 20, 0, {"ACTUAL", "ORDER", "AHEAD", "ASTERN"}},
    {"unit", 0x4131, 20, 0, {"RPM", "1/min", "deg", "%"}},
};

static const struct entry rows[] = {
    {0, 0, TYPE_U8, ENTRY_CONSTANT, "Text list", SUB_LAST},
    {0, SUB_SELECTED, TYPE_U8, ENTRY_PARAMETER, "Selected line"},
    {0, SUB_MOST_CHARACTERS, TYPE_U8, ENTRY_READ, "Most characters"},
    {0, SUB_FIXED_COUNT, TYPE_U8, ENTRY_CONSTANT, "Fixed lines", FIXED_LINES},
    {0, SUB_CUSTOM_COUNT, TYPE_U8, ENTRY_PARAMETER, "Custom lines"},
    {0, SUB_FIRST_FIXED, TYPE_STRING, ENTRY_READ, "Fixed line",
     .last_sub = SUB_FIRST_FIXED + FIXED_LINES - 1, .capacity = XDI_TEXT_BYTES},
    {0, SUB_FIRST_CUSTOM, TYPE_STRING, ENTRY_PARAMETER, "Custom line", .last_sub = SUB_LAST,
     .capacity = XDI_TEXT_BYTES},
};

static const struct kind *kind_of(uint16_t index)
{
    for (const struct kind *kind = kinds; kind < kinds + XDI_TEXT_KINDS; kind++) {
        if (index >= kind->first_index && index < kind->first_index + XDI_LISTS_PER_KIND) {
            return kind;
        }
    }
    return NULL;
}

static struct xdi_text_list *list_at(struct xdi_texts *texts, const struct kind *kind,
                                     uint16_t index)
{
    return &texts->lists[kind - kinds][index - kind->first_index];
}

/* NULL for a sub-index that is no line, which the indicator shows as empty. */
static const char *line_at(const struct kind *kind, const struct xdi_text_list *list, uint8_t sub)
{
    if (sub >= SUB_FIRST_FIXED && sub < SUB_FIRST_FIXED + FIXED_LINES) {
        return kind->fixed[sub - SUB_FIRST_FIXED];
    }
    return sub >= SUB_FIRST_CUSTOM && sub <= SUB_LAST ? list->custom[sub - SUB_FIRST_CUSTOM] : NULL;
}

static uint32_t describe(void *self, uint16_t index, uint8_t sub, struct entry *out)
{
    (void)self;
    return kind_of(index) != NULL ? entry_find(rows, COUNT_OF(rows), 0, sub, out)
                                  : SDO_ABORT_NO_OBJECT;
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    const struct kind *kind = kind_of(entry->index);
    const struct xdi_text_list *list = list_at(self, kind, entry->index);
    (void)now;
    if (entry->type == TYPE_STRING) {
        out->text = line_at(kind, list, entry->sub);
        out->size = XDI_TEXT_BYTES;
    } else {
        out->number = entry->sub == SUB_SELECTED       ? list->selected
                      : entry->sub == SUB_CUSTOM_COUNT ? list->custom_count
                                                       : kind->most_characters;
    }
    return SDO_OK;
}

static uint32_t write_line(const struct kind *kind, char line[XDI_TEXT_BYTES],
                           const struct entry_value *value)
{
    const char *text = value->text;
    const size_t length = strnlen(text, value->size);
    size_t characters = 0;
    if (length == value->size || !text_is_utf8(text, length)) {
        return SDO_ABORT_VALUE;
    }
    for (size_t at = 0; at < length; at += text_character_length(text + at, length - at)) {
        characters++;
    }
    if (characters < FEWEST_CHARACTERS || characters > kind->most_characters) {
        return characters < FEWEST_CHARACTERS ? SDO_ABORT_TOO_SHORT : SDO_ABORT_TOO_LONG;
    }
    memset(line, 0, XDI_TEXT_BYTES);
    memcpy(line, text, length);
    return SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    const struct entry *entry = write->entry;
    const struct kind *kind = kind_of(entry->index);
    struct xdi_text_list *list = list_at(self, kind, entry->index);
    if (entry->type == TYPE_STRING) {
        return write_line(kind, list->custom[entry->sub - SUB_FIRST_CUSTOM], write->value);
    }
    if (entry->sub == SUB_SELECTED) {
        list->selected = (uint8_t)write->value->number; /* the controller has to validate it */
    } else if (write->value->number <= XDI_CUSTOM_LINES) {
        list->custom_count = (uint8_t)write->value->number;
    } else {
        return SDO_ABORT_VALUE;
    }
    return SDO_OK;
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    struct xdi_texts *texts = self;
    (void)node_id;
    if (scope == RESET_APPLICATION) {
        memset(texts, 0, sizeof *texts);
        for (size_t i = 0; i < XDI_TEXT_KINDS; i++) {
            texts->lists[i][0].selected = kinds[i].selected;
        }
    }
}

struct dictionary_part xdi_texts_part(struct xdi_texts *texts)
{
    return (struct dictionary_part){texts, .describe = describe, .read = read_entry,
                                    .write = write_entry, .reset = reset};
}

void xdi_texts_show(const struct xdi_texts *texts, const struct display *display)
{
    for (size_t kind = 0; kind < XDI_TEXT_KINDS; kind++) {
        for (size_t number = 0; number < XDI_LISTS_PER_KIND; number++) {
            const struct xdi_text_list *list = &texts->lists[kind][number];
            const char *line = line_at(&kinds[kind], list, list->selected);
            char name[32];
            text_format(name, sizeof name, "%s/%zu", kinds[kind].name, number + 1);
            if (line != NULL) {
                display_put(display, name, "%s", line);
            }
        }
    }
}
