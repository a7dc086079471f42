#include "gateway/config/convert/output_reader.h"

#include "gateway/canopen/cob_id.h"
#include "gateway/config/convert/feed_reader.h"

enum output_kind { KIND_SCAN, KIND_PDO, KIND_UNKNOWN };

/* What CiA 301 leaves for PDOs. */
enum {
    FIRST_PDO_COB_ID = 0x181,
    LAST_PDO_COB_ID = 0x580,
    FIRST_SPARE_COB_ID = 0x680,
    LAST_SPARE_COB_ID = 0x6DF,
};

/* Left out, it is i16, or u16 where only that can hold the values. */
static enum data_type read_type(struct loader *loader, const struct setting *setting,
                                enum output_kind kind, const struct feed_settings *feed)
{
    static const enum data_type types[] = {TYPE_I16, TYPE_U16, TYPE_I8,
                                           TYPE_U8,  TYPE_I32, TYPE_U32};
    const struct point *source = catalog_get(loader->config->catalog, feed->from);
    const bool needs_unsigned = feed->scale.count > 0 ? !scale_fits_type(&feed->scale, TYPE_I16) &&
                                                            scale_fits_type(&feed->scale, TYPE_U16)
                                                      : source != NULL && source->type == TYPE_U16;
    return types[read_choice(&loader->reader, setting,
                             kind == KIND_SCAN ? WORDS("i16", "u16")
                                               : WORDS("i16", "u16", "i8", "u8", "i32", "u32"),
                             needs_unsigned ? 1 : 0)];
}

/* `options` is the map with the value's `type`, `scale` and `wrap`. */
static struct feed_settings load_value(struct loader *loader, const struct setting *from,
                                       const struct setting *options, enum output_kind kind)
{
    struct feed_settings feed = read_feed_options(&loader->reader, options);
    feed.from = load_feed_source(loader, from);
    feed.type = read_type(loader, setting_find(options, "type"), kind, &feed);
    check_feed_type(&loader->reader, options, &feed);
    return feed;
}

static void add_value(struct output_settings *output, struct feed_settings feed)
{
    const struct pdo_field before =
        output->count > 0 ? output->values[output->count - 1].field : (struct pdo_field){0};
    output->values[output->count++] = (struct output_value){
        .feed = feed,
        .field = {(uint8_t)(before.first_bit + before.bits),
                  (uint8_t)(8 * data_type_size(feed.type)), (uint8_t)feed.type},
    };
}

static void load_list(struct loader *loader, const struct setting *entry,
                      const struct setting *from, struct output_settings *output)
{
    struct reader *reader = &loader->reader;
    if (from->count == 0 || from->count > OUTPUT_MAX_VALUES) {
        reader_error(reader, from, "a PDO takes 1 to %d values; use another output for more",
                     OUTPUT_MAX_VALUES);
        return;
    }
    for (size_t i = 0; i < from->count; i++) {
        const struct setting *item = &from->items[i];
        if (item->kind == SETTING_MAP) {
            (void)read_map(reader, item, WORDS("from", "type", "scale", "wrap"));
            add_value(output,
                      load_value(loader,
                                 read_required(reader, item, "from", "pitch_percent/1/actual"),
                                 item, KIND_PDO));
        } else {
            add_value(output, load_value(loader, item, entry, KIND_PDO));
        }
    }
    const uint8_t length = pdo_field_length(output->values[output->count - 1].field);
    if (length > CAN_MESSAGE_BYTES) {
        reader_error(reader, from,
                     "these values end in byte %d, past byte 7 where a PDO ends; use narrower "
                     "types, or another output",
                     length - 1);
    }
}

/* Only a directory value that goes out as it is has markers that a receiver can tell from data. */
static void load_markers(struct loader *loader, const struct setting *entry,
                         struct output_settings *output)
{
    const bool wanted = read_choice(&loader->reader, setting_find(entry, "on_stale"),
                                    WORDS("invalid", "silent"), 0) == 0;
    for (size_t i = 0; i < output->count; i++) {
        const struct feed_settings *feed = &output->values[i].feed;
        const struct point *source = catalog_get(loader->config->catalog, feed->from);
        output->values[i].has_markers = wanted && source != NULL &&
                                        source->markers == MARKERS_I16 && feed->type == TYPE_I16 &&
                                        feed->scale.count == 0;
    }
}

static uint16_t read_cob_id(struct reader *reader, const struct setting *setting)
{
    const int64_t id = read_integer(reader, setting, 1, CAN_MESSAGE_LAST_ID, 0);
    if (id != 0 && (id < FIRST_PDO_COB_ID || id > LAST_PDO_COB_ID) &&
        (id < FIRST_SPARE_COB_ID || id > LAST_SPARE_COB_ID)) {
        reader_error(reader, setting,
                     "CANopen keeps COB-ID 0x%03X for other services; choose one in 0x%03X-0x%03X "
                     "or 0x%03X-0x%03X",
                     (unsigned)id, FIRST_PDO_COB_ID, LAST_PDO_COB_ID, FIRST_SPARE_COB_ID,
                     LAST_SPARE_COB_ID);
        return 0;
    }
    return (uint16_t)id;
}

/* Returns the setting that gives the COB-ID. */
static const struct setting *read_address(struct reader *reader, const struct setting *entry,
                                          enum output_kind kind, uint16_t *cob_id)
{
    if (kind == KIND_PDO) {
        (void)read_map(
            reader, entry,
            WORDS("kind", "port", "cob_id", "from", "type", "scale", "wrap", "period", "on_stale"));
        const struct setting *setting = read_required(reader, entry, "cob_id", "0x394");
        *cob_id = read_cob_id(reader, setting);
        return setting;
    }
    (void)read_map(reader, entry,
                   WORDS("kind", "port", "source_id", "from", "type", "scale", "wrap", "period"));
    const struct setting *setting = read_required(reader, entry, "source_id", "17");
    const uint8_t source = (uint8_t)read_integer(reader, setting, NODE_ID_FIRST, NODE_ID_LAST, 0);
    *cob_id = source != 0 ? cob_tpdo(1, source) : 0;
    return setting;
}

static void warn_of_listening(struct loader *loader, const struct setting *entry, unsigned ports)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if ((ports & PORT_BIT(port)) != 0 && loader->config->ports[port].link.listen_only) {
            diagnose_warning(loader->reader.diagnostics, entry->where,
                             "%s is listen_only, so this output sends nothing there; use another "
                             "port",
                             port_name(port));
        }
    }
}

bool load_output(struct loader *loader, const struct setting *entry, struct output_settings *out)
{
    struct reader *reader = &loader->reader;
    if (!read_map(reader, entry, NULL)) {
        return false;
    }
    const enum output_kind kind = (enum output_kind)read_choice(
        reader, read_required(reader, entry, "kind", "scan"), WORDS("scan", "pdo"), KIND_UNKNOWN);
    if (kind == KIND_UNKNOWN) {
        return false;
    }
    const struct setting *address = read_address(reader, entry, kind, &out->cob_id);
    const struct setting *from = read_required(reader, entry, "from", "azimuth/1/actual");
    out->ports = load_ports(loader, setting_find(entry, "port"));
    out->period = read_period(reader, setting_find(entry, "period"));
    if (kind == KIND_PDO && from != NULL && from->kind == SETTING_LIST) {
        load_list(loader, entry, from, out);
    } else {
        add_value(out, load_value(loader, from, entry, kind));
    }
    if (kind == KIND_PDO) {
        load_markers(loader, entry, out);
    }
    warn_of_listening(loader, entry, out->ports);
    if (out->cob_id != 0) {
        claim_cob_id(loader, out->ports, out->cob_id,
                     kind == KIND_SCAN ? "an sCAN output" : "a PDO output", address->where);
    }
    return out->cob_id != 0;
}
