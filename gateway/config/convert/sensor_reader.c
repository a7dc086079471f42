#include "gateway/config/convert/sensor_reader.h"

#include "gateway/config/convert/feed_reader.h"

enum { LAST_BYTE = CAN_MESSAGE_BYTES - 1 };

static struct pdo_field read_field(struct reader *reader, const struct setting *entry)
{
    static const enum data_type types[] = {TYPE_I16, TYPE_U16, TYPE_I8,  TYPE_U8,  TYPE_I24,
                                           TYPE_U24, TYPE_I32, TYPE_U32, TYPE_F32, TYPE_BOOL};
    const enum data_type type = types[read_choice(
        reader, setting_find(entry, "type"),
        WORDS("i16", "u16", "i8", "u8", "i24", "u24", "i32", "u32", "f32", "bool"), 0)];
    const int64_t width = type == TYPE_BOOL ? 1 : 8 * (int64_t)data_type_size(type);
    const struct setting *byte = setting_find(entry, "byte");
    const struct setting *bit = setting_find(entry, "bit");
    int64_t first_bit = 8 * read_integer(reader, byte, 0, LAST_BYTE, 0);
    first_bit += read_integer(reader, bit, 0, PDO_FIELD_FRAME_BITS - 1, 0);
    const int64_t bits = read_integer(reader, setting_find(entry, "bits"),
                                      data_type_is_real(type) ? width : 1, width, width);
    if (first_bit + bits > PDO_FIELD_FRAME_BITS) {
        reader_error(reader, byte != NULL ? byte : bit,
                     "the field ends in byte %d, past byte 7 where a PDO ends; lower byte, or use "
                     "a narrower type",
                     (int)((first_bit + bits - 1) / 8));
        first_bit = 0;
    }
    return (struct pdo_field){(uint8_t)first_bit, (uint8_t)bits, (uint8_t)type};
}

static struct optional_decimal read_optional(struct reader *reader, const struct setting *setting)
{
    const size_t errors = reader->diagnostics->error_count;
    const struct decimal value = read_scale_number(reader, setting);
    const bool is_set = setting != NULL && reader->diagnostics->error_count == errors;
    return is_set ? (struct optional_decimal){true, value} : (struct optional_decimal){0};
}

static void read_wrap(struct reader *reader, const struct setting *wrap,
                      struct sensor_definition *definition)
{
    if (wrap != NULL && wrap->text[0] >= '0' && wrap->text[0] <= '9') {
        definition->turn = read_optional(reader, wrap);
    } else {
        definition->is_full_turn = read_bool(reader, wrap, false);
    }
}

/* An integer can be shifted and mirrored as it is. All else is about the scale. */
static void require_scale(struct reader *reader, const struct setting *entry,
                          const struct sensor_definition *definition)
{
    const bool is_count = data_type_is_integer(definition->field.type);
    const char *key = NULL;
    if (definition->is_full_turn || definition->turn.is_set) {
        key = "wrap";
    } else if (definition->minimum.is_set || definition->maximum.is_set) {
        key = "calibrate";
    } else if (!is_count && (definition->zero.is_set || definition->is_reversed)) {
        key = definition->zero.is_set ? "zero" : "reverse";
    }
    if (key != NULL && setting_find(entry, "scale") == NULL) {
        reader_error(reader, setting_find(entry, key),
                     "%s needs a scale; add one, such as scale: [[0, 0], [4096, 360]]", key);
    }
}

static void report_fault(struct reader *reader, const struct setting *entry,
                         enum sensor_fault fault)
{
    switch (fault) {
    case SENSOR_LACKS_ZERO:
        reader_error(reader, setting_find(entry, "zero"),
                     "zero needs a scale that passes through 0 and only rises or only falls; put "
                     "the offset into the scale instead");
        break;
    case SENSOR_TURN_TOO_SHORT:
        reader_error(reader, setting_find(entry, "wrap"),
                     "the scale spans more than this turn; give the counts in one full turn, such "
                     "as 4096, or true if the scale is exactly one turn");
        break;
    case SENSOR_BAD_MARKS:
        reader_error(reader, setting_find(entry, "calibrate"),
                     "these are not a minimum and a maximum on the scale; give two of its output "
                     "values, the lower first, and let it only rise or only fall");
        break;
    case SENSOR_OK:
        break;
    }
}

struct sensor read_sensor(struct reader *reader, const struct setting *entry)
{
    const struct setting *marks = setting_find(entry, "calibrate");
    struct sensor_definition definition = {0};
    definition.cob_id = (uint16_t)read_integer(
        reader, read_required(reader, entry, "cob_id", "0x181"), 1, CAN_MESSAGE_LAST_ID, 0);
    definition.field = read_field(reader, entry);
    definition.scale = read_scale(reader, setting_find(entry, "scale"));
    definition.zero = read_optional(reader, setting_find(entry, "zero"));
    definition.is_reversed = read_bool(reader, setting_find(entry, "reverse"), false);
    read_wrap(reader, setting_find(entry, "wrap"), &definition);
    if (read_map(reader, marks, WORDS("minimum", "maximum"))) {
        definition.minimum = read_optional(reader, setting_find(marks, "minimum"));
        definition.maximum = read_optional(reader, setting_find(marks, "maximum"));
    }
    require_scale(reader, entry, &definition);

    struct sensor sensor;
    report_fault(reader, entry, sensor_prepare(&sensor, &definition));
    if (sensor.has_seam && marks != NULL) {
        reader_error(reader, marks,
                     "a full turn has no ends to calibrate, only its zero; remove calibrate");
    }
    return sensor;
}
