/* From a device's draft to its points in the catalog and its settings. */
#include <string.h>

#include "gateway/config/convert/feed_reader.h"
#include "gateway/config/devices/device_draft.h"
#include "gateway/xdinet/broadcast.h"

enum { UPDATES_PER_TIMEOUT = 3, ERROR_MODE_TAKES_VALUE = 1 };

/* --- The catalog --- */

static enum point_kind kind_of(const struct point_draft *draft)
{
    switch (draft->point.role) {
    case ROLE_INPUT:
        return POINT_LIVE;
    case ROLE_OUTPUT:
        return draft->is_lasting ? POINT_SETTING : POINT_LIVE;
    case ROLE_PARAMETER:
        return draft->point.poll != 0 ? POINT_LIVE : POINT_SETTING;
    default:
        return POINT_ACTION;
    }
}

/* How often a value is expected, where the configuration says so; else 0. */
static monotime_t expected_period(const struct device_draft *device,
                                  const struct device_point *point)
{
    monotime_t shortest = point->poll != 0 ? point->poll : MONOTIME_NEVER;
    for (size_t i = 0; i < device->pdo_count; i++) {
        const struct device_pdo *pdo = &device->pdos[i].pdo;
        if (pdo->is_transmit &&
            pdo_shape_maps(&pdo->shape, point->object.index, point->object.sub)) {
            shortest = monotime_earlier(
                shortest, pdo_shape_period(&pdo->shape, device->settings->sync_period));
        }
    }
    return shortest != MONOTIME_NEVER ? shortest : 0;
}

/* A number in the point's unit, as steps within its range. */
static int64_t read_steps(struct reader *reader, const struct setting *setting,
                          const struct point *point, int64_t fallback)
{
    const size_t errors = reader->diagnostics->error_count;
    const struct decimal number = read_decimal(reader, setting, DECIMAL_ONE);
    int64_t steps = 0;
    if (setting == NULL || reader->diagnostics->error_count > errors) {
        return fallback;
    }
    if (!data_type_is_integer(point->type) ||
        !decimal_to_steps(number, point->resolution, &steps) || steps < point->minimum ||
        steps > point->maximum) {
        reader_error(reader, setting,
                     "%s: %s does not fit the point; it must be an integer point, and the number "
                     "within its range",
                     setting->key, setting->text);
        return fallback;
    }
    return steps;
}

static void set_range(struct reader *reader, const struct point_draft *draft, struct point *point)
{
    const int64_t low =
        draft->eds_minimum.is_set ? draft->eds_minimum.number.integer : point->minimum;
    const int64_t high =
        draft->eds_maximum.is_set ? draft->eds_maximum.number.integer : point->maximum;
    /* Many files give 0 for both where they mean no limits. */
    if (point->type == draft->point.type && data_type_is_integer(point->type) && low < high &&
        low >= point->minimum && high <= point->maximum && draft->minimum == NULL &&
        draft->maximum == NULL) {
        point->minimum = low;
        point->maximum = high;
    }
    point->minimum = read_steps(reader, draft->minimum, point, point->minimum);
    point->maximum = read_steps(reader, draft->maximum, point, point->maximum);
}

static struct point describe(struct device_draft *device, const struct point_draft *draft)
{
    const struct device_point *source = &draft->point;
    const bool is_flag = source->is_bit || source->has_signature || source->role == ROLE_RESET;
    struct point point =
        point_define(OWNER_DEVICES, kind_of(draft), is_flag ? TYPE_BOOL : source->type);
    const monotime_t patience = UPDATES_PER_TIMEOUT * expected_period(device, source);
    point.label = draft->label;
    point.unit = draft->unit;
    point.resolution = draft->resolution;
    point.index = source->object.index;
    point.sub = source->object.sub;
    point.timeout = patience > point.timeout ? patience : point.timeout;
    /* An SDO cannot write one bit of an object. */
    point.accepts_writes = draft->is_writable && draft->feed == NULL &&
                           (!source->is_bit || source->role == ROLE_OUTPUT);
    point.confirms_writes = source->role != ROLE_OUTPUT;
    set_range(&device->loader->reader, draft, &point);
    return point;
}

static point_id declare(struct device_draft *device, const char *name, struct location where,
                        struct point point)
{
    struct diagnostics *diagnostics = device->loader->reader.diagnostics;
    const char *whole = arena_format(device->scratch, "%s/%s", device->settings->name, name);
    if (!point_name_is_valid(whole)) {
        diagnose_error(diagnostics, where,
                       "'%s' cannot be a point's name; use letters, digits, '_', '-' and '.', with "
                       "'/' between levels, and fewer than %d of them",
                       whole, POINT_NAME_SIZE);
        return POINT_NONE;
    }
    const point_id id = catalog_add(device->loader->config->catalog, whole, point);
    if (id == POINT_NONE) {
        diagnose_error(diagnostics, where,
                       "there is a point %s already; rename the device or this point", whole);
    }
    return id;
}

void declare_device_points(struct device_draft *draft)
{
    const struct diagnostics *diagnostics = draft->loader->reader.diagnostics;
    struct point state = point_define(OWNER_DEVICES, POINT_LIVE, TYPE_U8);
    state.label = "State of the device";
    state.timeout = MONOTIME_NEVER;
    draft->settings->state = declare(draft, "state", draft->entry->key_where, state);
    const size_t errors = diagnostics->error_count;
    for (size_t i = 0; i < draft->point_count; i++) {
        struct point_draft *point = &draft->points[i];
        /* One wrong key of a channel would be reported for all the channels. */
        const bool repeats_error = diagnostics->error_count > errors && point->point.is_element;
        point->point.id = repeats_error
                              ? POINT_NONE
                              : declare(draft, point->name, point->where, describe(draft, point));
    }
}

/* --- Outputs --- */

static void load_safe_value(struct reader *reader, struct point_draft *draft,
                            const struct point *point)
{
    struct device_point *output = &draft->point;
    const struct setting *safe = draft->safe;
    output->keeps_value = safe != NULL && strcmp(safe->text, "keep") == 0;
    output->starts_safe = safe != NULL && !output->keeps_value;
    if (!output->starts_safe) {
        return;
    }
    if (data_type_is_real(point->type)) {
        output->safe.real = decimal_to_double(read_decimal(reader, safe, DECIMAL_ONE));
    } else if (point->type == TYPE_BOOL) {
        output->safe.integer = strcmp(safe->text, "0") != 0 &&
                               (strcmp(safe->text, "1") == 0 || read_bool(reader, safe, false));
    } else {
        output->safe.integer = read_steps(reader, safe, point, 0);
    }
}

/* Sets the part of a set-up write that belongs to one output. */
static void add_error_write(struct device_draft *device, struct object_address object,
                            const struct device_point *output, enum data_type type, int64_t value)
{
    struct setup_write write = {.object = object, .type = type, .is_optional = true};
    write.number.integer = value;
    if (output->is_bit) {
        /* The bits that are not configured stay as CiA 401 has them: they take the value 0. */
        write.type = output->type;
        write.number.integer = type == TYPE_U8 ? data_type_maximum(output->type) : 0;
        for (size_t i = 0; i < device->write_count; i++) {
            if (object_address_equals(device->writes[i].object, object)) {
                write.number = device->writes[i].number;
            }
        }
        const uint64_t mask = UINT64_C(1) << output->bit;
        const uint64_t bits = (uint64_t)write.number.integer;
        write.number.integer = (int64_t)(value != 0 ? bits | mask : bits & ~mask);
    }
    if (object.index != 0) {
        draft_put_write(device, write, device->write_count);
    }
}

static void load_output_feed(struct device_draft *device, struct point_draft *draft,
                             const struct point *point)
{
    struct reader *reader = &device->loader->reader;
    const struct setting *entry = draft->feed;
    if (draft->point.role != ROLE_OUTPUT || !data_type_is_integer(point->type)) {
        reader_error(reader, entry,
                     "%s is not an integer output of a device that the gateway manages, so it "
                     "cannot follow a point; remove from",
                     point->name);
        return;
    }
    struct feed_settings *feed = arena_allocate(reader->arena, 1, sizeof *feed);
    *feed = load_feed(device->loader, entry, point->type);
    if (setting_find(entry, "period") == NULL) {
        feed->period = read_period(reader, draft->default_period);
    }
    if (setting_find(entry, "scale") == NULL && draft->default_scale != NULL) {
        if (strcmp(draft->default_scale->text, "required") == 0) {
            reader_error(reader, entry,
                         "%s needs a scale, since the device's range has no default; write {from: "
                         "azimuth/1/actual, scale: [[-45, 0], [45, 16383]]}",
                         point->name);
        } else {
            feed->scale = read_scale(reader, draft->default_scale);
        }
    }
    for (size_t i = 0; i < feed->scale.count; i++) {
        int64_t out = 0;
        if (decimal_to_steps(feed->scale.pairs[i].out, DECIMAL_ONE, &out) &&
            scale_fits_type(&feed->scale, point->type) &&
            (out < point->minimum || out > point->maximum)) {
            reader_error(reader, entry,
                         "the scale leaves the range of %s; keep it from %lld to %lld", point->name,
                         (long long)point->minimum, (long long)point->maximum);
            break;
        }
    }
    if (feed->from == draft->point.id) {
        reader_error(reader, entry, "%s cannot follow itself; name another point", point->name);
    }
    draft->point.feed = feed;
}

static void finish_point(struct device_draft *device, struct point_draft *draft)
{
    const struct point *point = catalog_get(device->loader->config->catalog, draft->point.id);
    const struct device_point *output = &draft->point;
    if (point != NULL && draft->feed != NULL) {
        load_output_feed(device, draft, point);
    }
    if (point != NULL && output->role == ROLE_OUTPUT) {
        load_safe_value(&device->loader->reader, draft, point);
        add_error_write(device, draft->error_value, output, TYPE_I32, output->safe.integer);
    }
}

/* After all the error values: a mode must not switch on a value that has yet to be written, and
 * the set-up passes over the rest of an array that the device lacks. */
static void add_error_modes(struct device_draft *device)
{
    for (size_t i = 0; i < device->point_count; i++) {
        const struct point_draft *draft = &device->points[i];
        if (draft->point.role == ROLE_OUTPUT) {
            add_error_write(device, draft->error_mode, &draft->point, TYPE_U8,
                            draft->point.keeps_value ? 0 : ERROR_MODE_TAKES_VALUE);
        }
    }
}

/* --- Identifiers --- */

static bool is_reserved(const struct device_draft *device, uint16_t cob_id)
{
    return xdinet_reserves(cob_id) && device->loader->config->ports[device->settings->port].xdinet;
}

static void claim_pdo(struct device_draft *device, const struct pdo_draft *draft)
{
    const struct device_settings *settings = device->settings;
    const struct device_pdo *pdo = &draft->pdo;
    const uint16_t cob_id = pdo->shape.cob_id;
    const char *name =
        arena_format(device->scratch, "%s %u of device %s", pdo->is_transmit ? "TPDO" : "RPDO",
                     pdo->number, settings->name);
    const char *advice = arena_format(device->scratch, "%s: {%u: {cob_id: 0x68C}}",
                                      pdo->is_transmit ? "tpdos" : "rpdos", pdo->number);
    struct diagnostics *diagnostics = device->loader->reader.diagnostics;
    if (cob_id == 0) {
        diagnose_error(diagnostics, draft->where, "%s has no COB-ID; give it one, as in %s", name,
                       advice);
    } else if (!pdo_shape_allows_cob_id(cob_id)) {
        diagnose_error(diagnostics, draft->where,
                       "%s uses COB-ID 0x%03X, which is not for PDOs; choose another COB-ID, as in "
                       "%s",
                       name, cob_id, advice);
    } else if (is_reserved(device, cob_id)) {
        diagnose_error(diagnostics, draft->where,
                       "%s uses COB-ID 0x%03X, in the range 0x200-0x27F that XDi-net reserves on "
                       "%s; choose another COB-ID, as in %s, or set xdinet: false on that port",
                       name, cob_id, port_name(settings->port), advice);
    } else {
        claim_cob_id(device->loader, PORT_BIT(settings->port), cob_id, name, draft->where);
    }
}

/* Bit 7 of its first byte tells a DAM-MPDO from a broadcast, so it may share XDi-net's range. */
static void claim_mpdos(struct device_draft *device)
{
    const char *name =
        arena_format(device->scratch, "the MPDO of device %s", device->settings->name);
    const unsigned ports = PORT_BIT(device->settings->port);
    for (size_t i = 0; i < device->point_count; i++) {
        const uint16_t cob_id = device->points[i].point.mpdo_cob_id;
        const char *sender = cob_id_sender(device->loader, ports, cob_id);
        if (cob_id != 0 && !is_reserved(device, cob_id) &&
            (sender == NULL || strcmp(sender, name) != 0)) {
            claim_cob_id(device->loader, ports, cob_id, name, device->entry->key_where);
        }
    }
}

static void *keep(struct arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = arena_allocate(arena, count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}

void finish_device(struct device_draft *draft)
{
    struct reader *reader = &draft->loader->reader;
    struct device_settings *settings = draft->settings;
    struct device_point *points = arena_allocate(reader->arena, draft->point_count, sizeof *points);
    struct device_pdo *pdos = arena_allocate(reader->arena, draft->pdo_count, sizeof *pdos);
    const size_t errors = reader->diagnostics->error_count;
    for (size_t i = 0; i < draft->point_count; i++) {
        if (reader->diagnostics->error_count == errors || !draft->points[i].point.is_element) {
            finish_point(draft, &draft->points[i]);
        }
        points[i] = draft->points[i].point;
    }
    add_error_modes(draft);
    for (size_t i = 0; i < draft->pdo_count; i++) {
        if (!draft->pdos[i].pdo.is_dormant) {
            claim_pdo(draft, &draft->pdos[i]);
        }
        pdos[i] = draft->pdos[i].pdo;
    }
    claim_mpdos(draft);

    struct channel_check *checks =
        arena_allocate(reader->arena, draft->check_count, sizeof *checks);
    for (size_t i = 0; i < draft->check_count; i++) {
        if (draft->checks[i].object.index != 0) {
            checks[settings->check_count++] = draft->checks[i];
        }
    }
    settings->checks = checks;
    settings->points = points;
    settings->point_count = draft->point_count;
    settings->pdos = pdos;
    settings->pdo_count = draft->pdo_count;
    settings->writes =
        keep(reader->arena, draft->writes, draft->write_count, sizeof *draft->writes);
    settings->write_count = draft->write_count;
    settings->emergencies = (struct emergency_rules){
        keep(reader->arena, draft->rules, draft->rule_count, sizeof *draft->rules),
        draft->rule_count};
}
