/* The `points` of a profile or of a device's entry. */
#include <string.h>

#include "gateway/base/text.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/config/devices/device_draft.h"

enum access { ACCESS_RO, ACCESS_CONST, ACCESS_RW, ACCESS_WO, ACCESS_OUTPUT };
enum { LAST_SUB_INDEX = 0xFE, MPDO_DATA_BYTES = 4 };

static const char *const access_names[] = {"ro", "const", "rw", "wo", "output", NULL};

/* The first five say which object it is, so they only go with `object`. */
static const char *const point_keys[] = {
    "object",     "type", "bit",   "count", "packed", "access",     "label",       "unit",
    "resolution", "min",  "max",   "poll",  "action", "scaled",     "mpdo",        "lasting",
    "safe",       "from", "scale", "wrap",  "period", "error_mode", "error_value", NULL};
enum { DEFINING_KEYS = 5 };

static void set_access(struct point_draft *draft, enum access access)
{
    static const enum device_role roles[] = {ROLE_INPUT, ROLE_PARAMETER, ROLE_PARAMETER,
                                             ROLE_PARAMETER, ROLE_OUTPUT};
    draft->point.role = roles[access];
    draft->point.is_readable = access != ACCESS_WO;
    draft->is_writable = access >= ACCESS_RW;
}

static enum access access_in_eds(const struct eds_entry *entry)
{
    if (eds_entry_is_writable(entry)) {
        return eds_entry_is_readable(entry) ? ACCESS_RW : ACCESS_WO;
    }
    return entry->access == EDS_CONST || entry->type == TYPE_STRING ? ACCESS_CONST : ACCESS_RO;
}

static void read_action(struct reader *reader, const struct setting *setting,
                        struct point_draft *draft)
{
    struct device_point *point = &draft->point;
    if (setting == NULL) {
        return;
    }
    set_access(draft, ACCESS_WO);
    point->role = strcmp(setting->text, "reset") == 0 ? ROLE_RESET : ROLE_ACTION;
    point->has_signature = point->role == ROLE_ACTION && strcmp(setting->text, "value") != 0;
    if (point->has_signature &&
        (!data_type_is_integer(point->type) || !text_to_integer(setting->text, &point->signature) ||
         point->signature < data_type_minimum(point->type) ||
         point->signature > data_type_maximum(point->type))) {
        reader_error(reader, setting,
                     "'%s' will not do for action; give it value, reset, or the whole number to "
                     "write, which must fit an integer type",
                     setting->text);
    }
}

static const struct setting *given_or(const struct setting *entry, const char *key,
                                      const struct setting *before)
{
    const struct setting *setting = setting_find(entry, key);
    return setting != NULL ? setting : before;
}

static void read_output_keys(struct device_draft *device, const struct setting *entry,
                             struct point_draft *draft)
{
    struct reader *reader = &device->loader->reader;
    const struct setting *mpdo = setting_find(entry, "mpdo");
    if (mpdo != NULL) {
        set_access(draft, ACCESS_OUTPUT);
        draft->point.mpdo_cob_id =
            cob_rpdo((unsigned)read_integer(reader, mpdo, 1, 4, 1), device->settings->node);
        if (data_type_size(draft->point.type) > MPDO_DATA_BYTES || draft->point.is_bit) {
            reader_error(reader, mpdo,
                         "an MPDO carries a whole object of up to 4 bytes; map this point into an "
                         "RPDO instead");
        }
    }
    draft->is_lasting = read_bool(reader, setting_find(entry, "lasting"), draft->is_lasting);
    draft->safe = given_or(entry, "safe", draft->safe);
    (void)read_object(reader, setting_find(entry, "error_mode"), &draft->error_mode.index,
                      &draft->error_mode.sub);
    (void)read_object(reader, setting_find(entry, "error_value"), &draft->error_value.index,
                      &draft->error_value.sub);
    /* In a profile, `scale` and `period` are defaults for whatever the output is to follow. */
    const bool is_own = entry->where.file == device->entry->where.file;
    if (setting_find(entry, "from") != NULL || setting_find(entry, "wrap") != NULL ||
        (is_own && given_or(entry, "scale", setting_find(entry, "period")) != NULL)) {
        draft->feed = entry;
    } else {
        draft->default_scale = given_or(entry, "scale", draft->default_scale);
        draft->default_period = given_or(entry, "period", draft->default_period);
    }
}

static void read_keys(struct device_draft *device, const struct setting *entry,
                      struct point_draft *draft)
{
    struct reader *reader = &device->loader->reader;
    struct device_point *point = &draft->point;
    const struct setting *access = setting_find(entry, "access");
    const struct setting *resolution = setting_find(entry, "resolution");
    const struct decimal step = read_resolution(reader, resolution);
    const char *unit = read_unit(reader, setting_find(entry, "unit"));
    if (access != NULL) {
        set_access(draft, (enum access)read_choice(reader, access, access_names, ACCESS_RO));
    }
    if (step.digits != 0 && (!data_type_is_integer(point->type) || point->is_bit)) {
        reader_error(reader, resolution,
                     "%s is not an integer on the bus, so it has no resolution; remove this key",
                     entry->key);
    }
    draft->where = entry->key_where;
    draft->resolution = step.digits != 0 ? step : draft->resolution;
    draft->unit = unit != NULL ? unit : draft->unit;
    draft->label = read_text(reader, setting_find(entry, "label"), draft->label);
    draft->minimum = given_or(entry, "min", draft->minimum);
    draft->maximum = given_or(entry, "max", draft->maximum);
    point->poll = read_duration(reader, setting_find(entry, "poll"), MILLISECONDS(10),
                                SECONDS(86400), point->poll);
    point->is_scaled = read_bool(reader, setting_find(entry, "scaled"), point->is_scaled);
    read_action(reader, setting_find(entry, "action"), draft);
    read_output_keys(device, entry, draft);
    if (point->poll != 0 && (!point->is_readable || point->role == ROLE_OUTPUT)) {
        reader_error(reader, given_or(entry, "poll", entry),
                     "%s is only written, so it cannot be polled; remove poll", entry->key);
    }
}

/* --- New points --- */

/* False when the point's type stays unknown. */
static bool read_type(struct device_draft *device, const struct setting *entry,
                      struct point_draft *draft)
{
    struct reader *reader = &device->loader->reader;
    struct device_point *point = &draft->point;
    const struct eds_entry *described =
        device->eds != NULL ? eds_find(device->eds, point->object.index, point->object.sub) : NULL;
    const struct setting *type = setting_find(entry, "type");
    if (described != NULL && described->flaw == NULL) {
        set_access(draft, access_in_eds(described));
        draft->eds_minimum = described->low_limit;
        draft->eds_maximum = described->high_limit;
    }
    if (type == NULL && described != NULL) {
        point->type = described->type;
        (void)eds_entry_usable(device->eds, described, reader->diagnostics);
    } else {
        type = read_required(reader, entry, "type", "u16");
        point->type = (enum data_type)read_choice(reader, type, data_type_names, TYPE_COUNT);
    }
    if (described != NULL && point->type != described->type) {
        draft->eds_minimum.is_set = draft->eds_maximum.is_set = false;
    }
    if (point->type == TYPE_BYTES) {
        reader_error(reader, given_or(entry, "type", entry),
                     "a point cannot hold raw bytes; give %s a number's type, or string",
                     entry->key);
    }
    return point->type < TYPE_BYTES;
}

static void read_bit(struct reader *reader, const struct setting *entry, struct device_point *point)
{
    const struct setting *bit = setting_find(entry, "bit");
    const struct setting *packed = setting_find(entry, "packed");
    point->is_bit = bit != NULL || read_bool(reader, packed, false);
    if (point->is_bit && !data_type_is_integer(point->type)) {
        reader_error(reader, bit != NULL ? bit : packed,
                     "only an integer has bits; give %s a type such as u8", entry->key);
        point->is_bit = false;
        return;
    }
    point->bit =
        (uint8_t)read_integer(reader, bit, 0, 8 * (int64_t)data_type_size(point->type) - 1, 0);
}

static unsigned read_count(struct device_draft *device, const struct setting *count)
{
    const struct channel_check *channels = draft_find_channels(device, count->text);
    return channels != NULL
               ? channels->channels
               : (unsigned)read_integer(&device->loader->reader, count, 0, DEVICE_MAX_CHANNELS, 0);
}

/* NAME/1 to NAME/count, in consecutive sub-indexes or, when packed, in consecutive bits. */
static void add_channels(struct device_draft *device, const struct setting *entry,
                         const struct point_draft *first)
{
    struct reader *reader = &device->loader->reader;
    const struct setting *setting = setting_find(entry, "count");
    const unsigned count = read_count(device, setting);
    const bool is_packed = first->point.is_bit && setting_find(entry, "bit") == NULL;
    const unsigned per_entry = is_packed ? 8 * (unsigned)data_type_size(first->point.type) : 1;
    if (count > 0 && first->point.object.sub + (count - 1) / per_entry > LAST_SUB_INDEX) {
        reader_error(reader, setting, "%u channels run past the last sub-index; lower the count",
                     count);
        return;
    }
    const size_t errors = reader->diagnostics->error_count;
    for (unsigned i = 0; i < count && reader->diagnostics->error_count == errors; i++) {
        const uint8_t offset = (uint8_t)(i / per_entry);
        struct point_draft channel = *first;
        channel.name = arena_format(device->scratch, "%s/%u", first->name, i + 1);
        channel.point.is_element = true;
        channel.point.bit = (uint8_t)(is_packed ? i % per_entry : first->point.bit);
        channel.point.object.sub += offset;
        channel.error_mode.sub += offset;
        channel.error_value.sub += offset;
        draft_put_point(device, &channel);
    }
}

static void define_point(struct device_draft *device, const struct setting *entry, bool has_object)
{
    struct reader *reader = &device->loader->reader;
    struct point_draft draft = {
        .name = entry->key, .label = "", .unit = "", .resolution = DECIMAL_ONE};
    set_access(&draft, ACCESS_RO);
    if (has_object && (!read_object(reader, setting_find(entry, "object"),
                                    &draft.point.object.index, &draft.point.object.sub) ||
                       !read_type(device, entry, &draft))) {
        return;
    }
    read_bit(reader, entry, &draft.point);
    read_keys(device, entry, &draft);
    if (setting_find(entry, "count") != NULL) {
        add_channels(device, entry, &draft);
    } else {
        draft_put_point(device, &draft);
    }
}

/* --- Changes to points that exist --- */

static void report_unknown_point(struct device_draft *device, const struct setting *entry)
{
    const char **names = arena_allocate(device->scratch, device->point_count + 1, sizeof *names);
    for (size_t i = 0; i < device->point_count; i++) {
        names[i] = device->points[i].name;
    }
    const char *closest = text_closest(entry->key, names);
    diagnose_error(device->loader->reader.diagnostics, entry->key_where,
                   "%s has no point '%s'; %s%s%sdefine it with an object, as in {object: "
                   "0x2010-01, type: i16}",
                   device->settings->name, entry->key, closest != NULL ? "write '" : "",
                   closest != NULL ? closest : "", closest != NULL ? "', or " : "");
}

/* `do` stands for do/1, do/2 and so on. */
static void change_points(struct device_draft *device, const struct setting *entry)
{
    struct reader *reader = &device->loader->reader;
    const size_t errors = reader->diagnostics->error_count;
    const size_t length = strlen(entry->key);
    bool found = false;
    for (size_t i = 0; i < device->point_count && reader->diagnostics->error_count == errors; i++) {
        const char *name = device->points[i].name;
        if (strncmp(name, entry->key, length) == 0 &&
            (name[length] == '\0' || name[length] == '/')) {
            read_keys(device, entry, &device->points[i]);
            found = true;
        }
    }
    if (!found) {
        report_unknown_point(device, entry);
        return;
    }
    for (size_t i = 0; i < DEFINING_KEYS; i++) {
        if (setting_find(entry, point_keys[i]) != NULL) {
            (void)read_required(reader, entry, "object", "0x2010-01");
            return;
        }
    }
}

void read_device_points(struct device_draft *draft, const struct setting *section)
{
    struct reader *reader = &draft->loader->reader;
    const size_t count = read_map(reader, section, NULL) ? section->count : 0;
    for (size_t i = 0; i < count; i++) {
        const struct setting *entry = &section->items[i];
        const struct setting *action = setting_find(entry, "action");
        const bool has_object = setting_find(entry, "object") != NULL;
        if (!read_map(reader, entry, point_keys)) {
            continue;
        }
        if (has_object || (action != NULL && strcmp(action->text, "reset") == 0)) {
            define_point(draft, entry, has_object);
        } else {
            change_points(draft, entry);
        }
    }
}
