#include "gateway/node/directory_view.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/base/text.h"
#include "gateway/image/markers.h"
#include "gateway/xdinet/directory.h"

enum {
    SUB_NAME = 0x01,
    SUB_INSTANCES = 0x02, /* of a header */
    SUB_FORMAT = 0x03,    /* likewise */
    SUB_SETPOINT_NAME = 0x06,
    SUB_BAND1_TEXT = 0x12,

    /* Half of what can be stored, so that texts never crowd out the other parameters. */
    MOST_WRITTEN_TEXTS = PARAMETER_SET_CAPACITY / 2,
};

#define TEXT_ROW(sub, name)                                                                        \
    {                                                                                              \
        0, (sub), TYPE_STRING, ENTRY_PARAMETER, (name), .capacity = DIRECTORY_TEXT_BYTES           \
    }

/* The entries that are not points. A resolution follows the value that it belongs to. */
static const struct entry variable_rows[] = {
    TEXT_ROW(SUB_NAME, "name"),
    {0, DIRECTORY_SUB_ACTUAL + 1, TYPE_I8, ENTRY_READ, "actual_resolution"},
    TEXT_ROW(SUB_SETPOINT_NAME, "setpoint_name"),
    {0, DIRECTORY_SUB_SETPOINT + 1, TYPE_I8, ENTRY_READ, "setpoint_resolution"},
    TEXT_ROW(SUB_BAND1_TEXT, "band1_text"),
    TEXT_ROW(SUB_BAND1_TEXT + DIRECTORY_BAND_STRIDE, "band2_text"),
    TEXT_ROW(SUB_BAND1_TEXT + 2 * DIRECTORY_BAND_STRIDE, "band3_text"),
    TEXT_ROW(SUB_BAND1_TEXT + 3 * DIRECTORY_BAND_STRIDE, "band4_text"),
};

static const struct {
    uint8_t format;
    uint8_t last_sub;
    size_t row_count; /* of `variable_rows` */
} records[] = {
    [RECORD_VARIABLE] = {0x00, 0x2F, COUNT_OF(variable_rows)},
    [RECORD_DIMMER] = {0xF0, 0x0E, 1},
    [RECORD_FLAGS] = {0x01, DIRECTORY_SUB_ACTUAL, 1},
};

/* What an XDi holds in a setting before anything is sent to it. The others hold 0 or a marker. */
static const struct {
    enum directory_record record;
    uint8_t sub;
    uint8_t number;
} delivered[] = {
    {RECORD_VARIABLE, 0x09, 1},
    {RECORD_VARIABLE, 0x0A, 1},
    {RECORD_DIMMER, 0x05, 50},
    {RECORD_DIMMER, 0x09, 1},
};

static const struct point *point_at(const struct directory_view *view, uint16_t index, uint8_t sub)
{
    const point_id id = directory_point(index, sub);
    return id != POINT_NONE ? catalog_get(image_catalog(view->image), id) : NULL;
}

static uint32_t describe_header(const struct directory_type *type, uint8_t sub, struct entry *out)
{
    const struct entry rows[] = {
        {0, 0, TYPE_U8, ENTRY_CONSTANT, type->name, SUB_FORMAT},
        {0, SUB_NAME, TYPE_STRING, ENTRY_READ, "name", .capacity = DIRECTORY_TEXT_BYTES},
        {0, SUB_INSTANCES, TYPE_U8, ENTRY_CONSTANT, "instances", type->instances},
        {0, SUB_FORMAT, TYPE_U8, ENTRY_CONSTANT, "format", records[type->record].format},
    };
    return entry_find(rows, COUNT_OF(rows), 0, sub, out);
}

static uint32_t describe(void *self, uint16_t index, uint8_t sub, struct entry *out)
{
    const struct directory_type *type = directory_type_at(index);
    if (type == NULL) {
        return SDO_ABORT_NO_OBJECT;
    }
    if (index == type->header) {
        return describe_header(type, sub, out);
    }
    const struct point *point = point_at(self, index, sub);
    if (point != NULL) {
        *out = (struct entry){.type = point->type,
                              .flags = ENTRY_READ_WRITE | ENTRY_MAPPABLE,
                              .name = strrchr(point->name, '/') + 1};
    } else if (sub == 0) {
        *out = (struct entry){.type = TYPE_U8,
                              .flags = ENTRY_CONSTANT,
                              .name = type->name,
                              .number = records[type->record].last_sub,
                              .ordinal = (uint8_t)(index - type->header)};
    } else {
        return entry_find(variable_rows, records[type->record].row_count, 0, sub, out);
    }
    return SDO_OK;
}

/* The type's name, shortened to fit, and the instance if there is one: "engine_rpm% 2". */
static void format_name(struct directory_view *view, uint16_t index)
{
    const char *name = directory_type_at(index)->name;
    const struct point *value = point_at(view, index, DIRECTORY_SUB_ACTUAL);
    const char *percent = strstr(name, "_percent");
    const char *instance = value != NULL ? strchr(value->name, '/') + 1 : "";
    char ending[sizeof "% 15"];
    text_format(ending, sizeof ending, "%s%s%.*s", percent != NULL ? "%" : "",
                value != NULL ? " " : "", (int)strcspn(instance, "/"), instance);
    const size_t length = text_fit(name, percent != NULL ? (size_t)(percent - name) : strlen(name),
                                   DIRECTORY_TEXT_BYTES - strlen(ending));
    text_format(view->text, sizeof view->text, "%.*s%s", (int)length, name, ending);
}

static void format_default_text(struct directory_view *view, uint16_t index, uint8_t sub)
{
    const struct point *named = point_at(view, index, (uint8_t)(sub + 1));
    if (sub >= SUB_BAND1_TEXT) {
        text_format(view->text, sizeof view->text, "Band %d",
                    (sub - SUB_BAND1_TEXT) / DIRECTORY_BAND_STRIDE + 1);
    } else if (named != NULL && named->label[0] != '\0') {
        text_format(view->text, sizeof view->text, "%s", named->label);
    } else {
        format_name(view, index);
    }
}

static void read_text(struct directory_view *view, const struct entry *entry,
                      struct entry_value *out)
{
    const struct parameter *written =
        parameter_set_find(&view->written_texts, entry->index, entry->sub);
    if (written != NULL) {
        *out = entry_value_decode(entry, written->bytes, written->size);
    } else {
        format_default_text(view, entry->index, entry->sub);
        *out = (struct entry_value){.text = view->text, .size = strlen(view->text)};
    }
}

static uint32_t read_resolution(const struct point *point, struct entry_value *out)
{
    out->number = (uint8_t)point->resolution.exponent;
    /* An XDi knows only powers of ten. */
    return point->resolution.digits == 1 ? SDO_OK : SDO_ABORT_NO_DATA;
}

static uint8_t delivered_number(const struct point *point)
{
    const enum directory_record record = directory_type_at(point->index)->record;
    for (size_t i = 0; i < COUNT_OF(delivered); i++) {
        if (delivered[i].record == record && delivered[i].sub == point->sub) {
            return delivered[i].number;
        }
    }
    return 0;
}

static uint32_t read_point(const struct directory_view *view, const struct point *point,
                           struct entry_value *out, monotime_t now)
{
    const struct sample sample =
        image_read(view->image, directory_point(point->index, point->sub), now);
    union number number = sample.number;
    if ((sample.quality == QUALITY_NONE || sample.quality == QUALITY_STALE) &&
        !markers_number(point, QUALITY_INVALID, &number)) {
        if (sample.quality == QUALITY_STALE || !point_is_lasting(point)) {
            return SDO_ABORT_NO_DATA;
        }
        number.integer = delivered_number(point);
    }
    uint8_t bytes[sizeof number];
    number_encode(point->type, number, bytes);
    out->number = bytes_get(bytes, out->size);
    return SDO_OK;
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    struct directory_view *view = self;
    if (entry->type == TYPE_STRING) {
        read_text(view, entry, out);
        return SDO_OK;
    }
    const struct point *point = point_at(view, entry->index, entry->sub);
    return point != NULL
               ? read_point(view, point, out, now)
               : read_resolution(point_at(view, entry->index, (uint8_t)(entry->sub - 1)), out);
}

static uint32_t write_text(struct directory_view *view, const struct entry_write *write)
{
    struct parameter text = {write->entry->index, write->entry->sub,
                             (uint8_t)strnlen(write->value->text, write->value->size)};
    memcpy(text.bytes, write->value->text, text.size);
    const bool has_room = view->written_texts.count < MOST_WRITTEN_TEXTS ||
                          parameter_set_find(&view->written_texts, text.index, text.sub) != NULL;
    return has_room && parameter_set_put(&view->written_texts, &text) ? SDO_OK
                                                                      : SDO_ABORT_OUT_OF_MEMORY;
}

/* A marker is always welcome. */
static uint32_t check_range(const struct point *point, union number number)
{
    const enum quality quality = markers_judge(point, &number);
    if (quality == QUALITY_INVALID || (quality != QUALITY_GOOD && point->markers == MARKERS_I16)) {
        return SDO_OK;
    }
    if (number.integer > point->maximum) {
        return SDO_ABORT_VALUE_TOO_HIGH;
    }
    return number.integer < point->minimum ? SDO_ABORT_VALUE_TOO_LOW : SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    struct directory_view *view = self;
    const struct entry *entry = write->entry;
    if (entry->type == TYPE_STRING) {
        return write_text(view, write);
    }
    uint8_t bytes[sizeof(union number)];
    entry_value_encode(entry, write->value, bytes);
    const union number number = number_decode(entry->type, bytes);
    /* A PDO cannot be refused: it is taken as a broadcast would be, lest the old value stand. */
    const uint32_t code = write->writer == WRITER_SDO
                              ? check_range(point_at(view, entry->index, entry->sub), number)
                              : SDO_OK;
    if (code == SDO_OK) {
        image_put(view->image, directory_point(entry->index, entry->sub), number, QUALITY_GOOD,
                  (struct origin){.port = (uint8_t)write->line}, write->now);
    }
    return code;
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    (void)node_id;
    struct directory_view *view = self;
    if (scope == RESET_APPLICATION) {
        view->written_texts.count = 0;
    }
}

struct dictionary_part directory_view_part(struct directory_view *view)
{
    return (struct dictionary_part){.self = view,
                                    .describe = describe,
                                    .read = read_entry,
                                    .write = write_entry,
                                    .reset = reset};
}
