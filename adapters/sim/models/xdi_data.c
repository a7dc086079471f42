#include "adapters/sim/models/xdi_data.h"

#include "adapters/sim/models/directory_names.h"
#include "gateway/base/bytes.h"
#include "gateway/image/markers.h"
#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

enum {
    SUB_RESOLUTION = 0x03,
    SUB_SETPOINT_RESOLUTION = 0x08,
    DIMMER_HEADER = 0x3500,
    LOCAL_DIMMER_INSTANCE = 10,
    FULL_BRIGHTNESS = 100,
};

#define DATA_LOST_TIMEOUT SECONDS(3)

void xdi_data_init(struct xdi_data *data, const struct model_loader *loader)
{
    struct reader *reader = loader->reader;
    const struct setting *shows = setting_find(loader->settings, "shows");
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, shows, &items);
    data->directory = loader->directory;
    data->values = arena_allocate(reader->arena, catalog_size(data->directory), sizeof(uint32_t));
    data->is_designed = shows != NULL;
    if (count > XDI_SHOWN_MAX) {
        reader_error(reader, shows, "an XDi shows at most %d points; remove some", XDI_SHOWN_MAX);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const char *name = read_text(reader, &items[i], NULL);
        const struct point *point =
            name != NULL ? read_directory_point(loader, name, items[i].where) : NULL;
        if (point != NULL) {
            data->shown[data->shown_count++].point = point;
        }
    }
}

void xdi_data_power_on(struct xdi_data *data, monotime_t now)
{
    for (point_id id = 0; id < catalog_size(data->directory); id++) {
        const struct point *point = catalog_get(data->directory, id);
        const bool is_level =
            point->markers == MARKERS_PERCENT && point->sub == DIRECTORY_SUB_ACTUAL;
        data->values[id] = point->markers == MARKERS_I16 ? MARKER_I16_INVALID
                           : is_level                    ? FULL_BRIGHTNESS
                                                         : 0;
    }
    data->shown_count = data->is_designed ? data->shown_count : 0;
    for (size_t i = 0; i < data->shown_count; i++) {
        data->shown[i] = (struct xdi_shown){data->shown[i].point, false, now};
    }
}

static void store(struct xdi_data *data, point_id id, const uint8_t *bytes, monotime_t now)
{
    const struct point *point = catalog_get(data->directory, id);
    size_t place = 0;
    data->values[id] = (uint32_t)bytes_get(bytes, data_type_size(point->type));
    while (place < data->shown_count && data->shown[place].point != point) {
        place++;
    }
    if (place == data->shown_count && !data->is_designed && place < XDI_SHOWN_MAX) {
        data->shown_count++;
    }
    if (place < data->shown_count) {
        data->shown[place] = (struct xdi_shown){point, true, now};
    }
}

void xdi_data_receive(struct xdi_data *data, const struct can_message *frame, monotime_t now)
{
    struct mpdo mpdo;
    if (xdinet_broadcast_decode(frame, &mpdo) &&
        directory_point(mpdo.index, mpdo.sub) != POINT_NONE) {
        store(data, directory_point(mpdo.index, mpdo.sub), mpdo.data, now);
    }
}

static uint32_t describe(void *self, uint16_t index, uint8_t sub, struct entry *out)
{
    const struct xdi_data *data = self;
    const struct directory_type *type = directory_type_at(index);
    const point_id id = directory_point(index, sub);
    if (type == NULL || index == type->header) {
        return SDO_ABORT_NO_OBJECT;
    }
    if (id != POINT_NONE) {
        const struct point *point = catalog_get(data->directory, id);
        *out =
            (struct entry){index, sub, point->type, ENTRY_READ_WRITE | ENTRY_MAPPABLE, point->name};
    } else if (type->record == RECORD_VARIABLE &&
               (sub == SUB_RESOLUTION || sub == SUB_SETPOINT_RESOLUTION)) {
        *out = (struct entry){index,          sub,          TYPE_I8,
                              ENTRY_CONSTANT, "Resolution", (uint8_t)type->exponent};
    } else {
        return SDO_ABORT_NO_SUB_INDEX;
    }
    return SDO_OK;
}

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    (void)now;
    out->number = ((struct xdi_data *)self)->values[directory_point(entry->index, entry->sub)];
    return SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    store(self, directory_point(write->entry->index, write->entry->sub), write->value->text,
          write->now);
    return SDO_OK;
}

struct dictionary_part xdi_data_part(struct xdi_data *data)
{
    return (struct dictionary_part){data, .describe = describe, .read = read_entry,
                                    .write = write_entry};
}

static monotime_t expiry_of(const struct xdi_shown *shown)
{
    return shown->point->kind == POINT_LIVE ? shown->updated_at + DATA_LOST_TIMEOUT
                                            : MONOTIME_NEVER;
}

monotime_t xdi_data_lost_at(const struct xdi_data *data)
{
    monotime_t first = MONOTIME_NEVER;
    for (size_t i = 0; i < data->shown_count && data->is_designed; i++) {
        first = monotime_earlier(first, expiry_of(&data->shown[i]));
    }
    return first;
}

uint8_t xdi_data_dimmer_level(const struct xdi_data *data, unsigned group)
{
    const uint16_t index = (uint16_t)(DIMMER_HEADER + (group == 0 ? LOCAL_DIMMER_INSTANCE : group));
    return (uint8_t)data->values[directory_point(index, DIRECTORY_SUB_ACTUAL)];
}

static void show_value(const struct xdi_data *data, const struct xdi_shown *shown,
                       const struct display *display, monotime_t now)
{
    const struct point *point = shown->point;
    uint8_t bytes[sizeof(uint32_t)];
    char text[DECIMAL_TEXT_SIZE];
    bytes_put(bytes, sizeof bytes, data->values[directory_point(point->index, point->sub)]);
    union number number = number_decode(point->type, bytes);
    const enum quality quality = markers_judge(point, &number);
    (void)decimal_format(decimal_from_steps(number.integer, point->resolution), text);
    if (!shown->has_value || now >= expiry_of(shown)) {
        display_put(display, point->name, "%s", shown->has_value ? "data lost" : "no data");
    } else {
        display_put(display, point->name, "%s",
                    quality == QUALITY_GOOD ? text : quality_name(quality));
    }
}

void xdi_data_show(const struct xdi_data *data, const struct display *display, monotime_t now)
{
    for (size_t i = 0; i < data->shown_count; i++) {
        show_value(data, &data->shown[i], display, now);
    }
}
