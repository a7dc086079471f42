#include "gateway/config/devices/profile_reader.h"

#include <string.h>

#include "gateway/base/text.h"

/* In the order of the bits of enum device_quirk. */
static const char *const quirk_names[] = {
    "sdo_lock",          "unsized_writes", "watches_gateway", "pre_operational_setup",
    "xdi_commissioning", "two_lines",      "keeps_heartbeat", NULL};

/* --- What every layer has --- */

/* "any" switches off a check that the profile or EDS asks for. */
static uint32_t read_identity_part(struct reader *reader, const struct setting *setting,
                                   int64_t maximum, uint32_t before)
{
    if (setting != NULL && strcmp(setting->text, "any") == 0) {
        return 0;
    }
    return (uint32_t)read_integer(reader, setting, 0, maximum, before);
}

static void read_identity(struct reader *reader, const struct setting *section,
                          struct device_identity *identity)
{
    if (!read_map(reader, section, WORDS("vendor", "product", "serial", "device_profile"))) {
        return;
    }
    identity->vendor =
        read_identity_part(reader, setting_find(section, "vendor"), UINT32_MAX, identity->vendor);
    identity->serial =
        read_identity_part(reader, setting_find(section, "serial"), UINT32_MAX, identity->serial);
    identity->device_profile = (uint16_t)read_identity_part(
        reader, setting_find(section, "device_profile"), UINT16_MAX, identity->device_profile);
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, setting_find(section, "product"), &items);
    if (count > DEVICE_MAX_PRODUCTS) {
        reader_error(reader, &items[DEVICE_MAX_PRODUCTS],
                     "there are more than %d product codes; shorten the list, or write any",
                     DEVICE_MAX_PRODUCTS);
    }
    for (size_t i = 0; i < DEVICE_MAX_PRODUCTS && count > 0; i++) {
        identity->products[i] =
            i < count ? read_identity_part(reader, &items[i], UINT32_MAX, 0) : 0;
    }
}

static uint16_t read_milliseconds(struct reader *reader, const struct setting *setting)
{
    return (
        uint16_t)(read_duration(reader, setting, MILLISECONDS(10), MILLISECONDS(UINT16_MAX), 0) /
                  MILLISECONDS(1));
}

static void read_error_control(struct reader *reader, const struct setting *layer,
                               struct device_settings *settings)
{
    const struct setting *heartbeat = setting_find(layer, "heartbeat");
    const struct setting *guarding = setting_find(layer, "guarding");
    if (heartbeat != NULL && guarding != NULL) {
        reader_error(reader, guarding,
                     "a node has either a heartbeat or guarding; remove one of the two");
    } else if (heartbeat != NULL) {
        settings->heartbeat_ms = read_milliseconds(reader, heartbeat);
        settings->guard_time_ms = 0;
    } else if (guarding != NULL && guarding->kind == SETTING_SCALAR) {
        settings->guard_time_ms = read_milliseconds(reader, guarding);
    } else if (read_map(reader, guarding, WORDS("time", "factor"))) {
        settings->guard_time_ms =
            read_milliseconds(reader, read_required(reader, guarding, "time", "500ms"));
        settings->life_time_factor =
            (uint8_t)read_integer(reader, setting_find(guarding, "factor"), LEAST_LIFE_TIME_FACTOR,
                                  UINT8_MAX, settings->life_time_factor);
    }
}

static void read_write_value(struct reader *reader, const struct setting *value,
                             struct setup_write *write)
{
    if (data_type_is_integer(write->type)) {
        write->number.integer = read_integer(reader, value, data_type_minimum(write->type),
                                             data_type_maximum(write->type), 0);
    } else if (data_type_is_real(write->type)) {
        write->number.real = decimal_to_double(read_decimal(reader, value, DECIMAL_ONE));
    } else {
        const char *text = read_text(reader, value, "");
        write->size = strlen(text);
        write->data = (uint8_t *)arena_copy_text(reader->arena, text, write->size);
    }
}

static bool is_needed(struct device_draft *draft, const struct setting *condition)
{
    const struct channel_check *channels =
        condition != NULL ? draft_find_channels(draft, condition->text) : NULL;
    if (condition != NULL && channels == NULL) {
        reader_error(&draft->loader->reader, condition,
                     "the profile has no channels '%s'; name one of its channels", condition->text);
    }
    return channels == NULL || channels->channels > 0;
}

/* A layer can write one object several times, and then replaces what an earlier layer wrote. */
static void read_setup(struct device_draft *draft, const struct setting *section)
{
    struct reader *reader = &draft->loader->reader;
    const size_t count = read_list(reader, section);
    const size_t inherited = draft->write_count;
    for (size_t i = 0; i < count; i++) {
        const struct setting *item = &section->items[i];
        struct setup_write write = {0};
        if (!read_map(reader, item, WORDS("object", "type", "value", "optional", "if")) ||
            !read_object(reader, read_required(reader, item, "object", "0x2010-01"),
                         &write.object.index, &write.object.sub)) {
            continue;
        }
        write.type = (enum data_type)read_choice(reader, read_required(reader, item, "type", "u16"),
                                                 data_type_names, TYPE_STRING);
        write.is_optional = read_bool(reader, setting_find(item, "optional"), false);
        read_write_value(reader, read_required(reader, item, "value", "1"), &write);
        if (is_needed(draft, setting_find(item, "if"))) {
            draft_put_write(draft, write, inherited);
        }
    }
}

static void read_emergencies(struct device_draft *draft, const struct setting *section)
{
    struct reader *reader = &draft->loader->reader;
    const size_t count = read_list(reader, section);
    for (size_t i = 0; i < count; i++) {
        const struct setting *item = &section->items[i];
        if (!read_map(reader, item, WORDS("code", "text", "byte", "bit", "value"))) {
            continue;
        }
        const struct setting *bit = setting_find(item, "bit");
        const struct setting *value = setting_find(item, "value");
        struct emergency_rule rule = {
            .code = (uint16_t)read_integer(reader, read_required(reader, item, "code", "0x3120"), 0,
                                           UINT16_MAX, 0),
            .text = read_text(reader, read_required(reader, item, "text", "voltage too low"), ""),
        };
        if (bit != NULL || value != NULL) {
            rule.byte = (uint8_t)read_integer(reader, read_required(reader, item, "byte", "3"), 0,
                                              CAN_MESSAGE_BYTES - 1, 0);
            rule.mask =
                (uint8_t)(bit != NULL ? 1U << read_integer(reader, bit, 0, 7, 0) : UINT8_MAX);
            rule.value =
                (uint8_t)(bit != NULL ? rule.mask : read_integer(reader, value, 0, UINT8_MAX, 0));
        }
        draft->rules = draft_grow(draft, draft->rules, draft->rule_count, sizeof rule);
        draft->rules[draft->rule_count++] = rule;
    }
}

void read_device_layer(struct device_draft *draft, const struct setting *layer)
{
    struct reader *reader = &draft->loader->reader;
    struct device_settings *settings = draft->settings;
    read_identity(reader, setting_find(layer, "identity"), &settings->identity);
    read_error_control(reader, layer, settings);
    settings->sync_period = read_duration(reader, setting_find(layer, "sync"), MILLISECONDS(5),
                                          SECONDS(60), settings->sync_period);
    read_device_points(draft, setting_find(layer, "points"));
    read_device_pdos(draft, setting_find(layer, "tpdos"), true);
    read_device_pdos(draft, setting_find(layer, "rpdos"), false);
    read_setup(draft, setting_find(layer, "setup"));
    read_emergencies(draft, setting_find(layer, "emergencies"));
}

/* --- What only a profile has --- */

static void read_quirks(struct reader *reader, const struct setting *section, unsigned *quirks)
{
    const struct setting *items = NULL;
    const size_t count = read_one_or_many(reader, section, &items);
    for (size_t i = 0; i < count; i++) {
        const int quirk = read_choice(reader, &items[i], quirk_names, -1);
        *quirks |= quirk >= 0 ? 1U << quirk : 0;
    }
}

static void read_device_scale(struct reader *reader, const struct setting *section,
                              struct device_scale *scale)
{
    if (!read_map(reader, section, WORDS("decimals", "unit", "units", "integer", "float"))) {
        return;
    }
    (void)read_object(reader, setting_find(section, "decimals"), &scale->decimals.index,
                      &scale->decimals.sub);
    (void)read_object(reader, setting_find(section, "unit"), &scale->unit.index, &scale->unit.sub);
    (void)read_object(reader, setting_find(section, "integer"), &scale->integer.index,
                      &scale->integer.sub);
    (void)read_object(reader, setting_find(section, "float"), &scale->real.index, &scale->real.sub);
    const struct setting *list = setting_find(section, "units");
    const size_t count = read_map(reader, list, NULL) ? list->count : 0;
    struct unit_code *units = arena_allocate(reader->arena, count, sizeof *units);
    for (size_t i = 0; i < count; i++) {
        const struct setting *item = &list->items[i];
        int64_t code = 0;
        if (!text_to_integer(item->key, &code) || code < 0 || code > UINT32_MAX) {
            diagnose_error(reader->diagnostics, item->key_where,
                           "'%s' is not a unit's code; write the object's value, as in 0x004E0000: "
                           "bar",
                           item->key);
        }
        units[i] = (struct unit_code){(uint32_t)code, read_unit(reader, item)};
    }
    scale->units = units;
    scale->unit_count = count;
}

static void read_channels(struct device_draft *draft, const struct setting *section)
{
    struct reader *reader = &draft->loader->reader;
    const size_t count = read_map(reader, section, NULL) ? section->count : 0;
    for (size_t i = 0; i < count; i++) {
        const struct setting *item = &section->items[i];
        (void)read_map(reader, item, WORDS("max", "check", "per_entry"));
        const int64_t most = read_integer(reader, read_required(reader, item, "max", "16"), 1,
                                          DEVICE_MAX_CHANNELS, DEVICE_MAX_CHANNELS);
        struct channel_check check = {
            .name = item->key,
            .channels =
                (unsigned)read_integer(reader, setting_find(draft->entry, item->key), 0, most, 0),
            .per_entry = (unsigned)read_integer(reader, setting_find(item, "per_entry"), 1, 64, 1),
        };
        (void)read_object(reader, setting_find(item, "check"), &check.object.index,
                          &check.object.sub);
        draft->checks = draft_grow(draft, draft->checks, draft->check_count, sizeof check);
        draft->checks[draft->check_count++] = check;
    }
}

/* The first choice of an option is its default. */
static void read_options(struct device_draft *draft, const struct setting *section)
{
    struct reader *reader = &draft->loader->reader;
    const size_t count = read_map(reader, section, NULL) ? section->count : 0;
    for (size_t i = 0; i < count; i++) {
        const struct setting *option = &section->items[i];
        if (!read_map(reader, option, NULL) || option->count == 0) {
            continue;
        }
        const char **choices = arena_allocate(draft->scratch, option->count + 1, sizeof *choices);
        for (size_t n = 0; n < option->count; n++) {
            choices[n] = option->items[n].key;
        }
        const struct setting *chosen =
            &option
                 ->items[read_choice(reader, setting_find(draft->entry, option->key), choices, 0)];
        if (read_map(reader, chosen, WORDS(DEVICE_LAYER_KEYS))) {
            read_device_layer(draft, chosen);
        }
    }
}

void read_profile(struct device_draft *draft, const struct setting *profile)
{
    struct reader *reader = &draft->loader->reader;
    if (!read_map(reader, profile,
                  WORDS(DEVICE_LAYER_KEYS, "quirks", "scale", "channels", "options"))) {
        return;
    }
    if (profile->count == 0) {
        reader_error(reader, setting_find(draft->entry, "profile"),
                     "this profile is empty; give it an identity or points");
    }
    read_quirks(reader, setting_find(profile, "quirks"), &draft->settings->quirks);
    read_device_scale(reader, setting_find(profile, "scale"), &draft->settings->scale);
    read_channels(draft, setting_find(profile, "channels"));
    read_device_layer(draft, profile);
    read_options(draft, setting_find(profile, "options"));
}
