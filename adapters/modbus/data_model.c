#include "adapters/modbus/data_model.h"

#include <string.h>

#include "adapters/modbus/entry_value.h"
#include "adapters/modbus/status_block.h"
#include "gateway/base/text.h"

/* What a reserved index of the fixed map reads as. */
static const struct sample reserved = {.type = TYPE_I16, .quality = QUALITY_NONE};

bool refuse(struct refusal *refusal, unsigned exception, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_format_list(refusal->cause, sizeof refusal->cause, format, arguments);
    va_end(arguments);
    refusal->exception = exception;
    return false;
}

static bool refuse_range(struct refusal *refusal)
{
    return refuse(refusal, MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS,
                  "the range is not in the map, whose addresses count from 0");
}

static const struct point *point_of(const struct data_model *model, const struct map_entry *entry)
{
    return catalog_get(model->config->catalog, entry->point);
}

static const struct map_table *table_of(const struct data_model *model,
                                        const struct pdu_query *query)
{
    const struct map_table *tables = model->config->modbus->tables;
    if (query->function == MODBUS_FC_READ_DISCRETE_INPUTS) {
        return &tables[SPACE_DISCRETE_INPUTS];
    }
    return &tables[query->is_bits ? SPACE_COILS : SPACE_REGISTERS];
}

/* Collects the entries that reach into the range. False when it lies outside the map: a mistyped
 * address must not read as 0. */
static bool gather(struct data_model *model, const struct pdu_query *query, struct pdu_range range,
                   size_t *count)
{
    const unsigned end = range.address + range.count;
    const unsigned packed_end = query->is_bits ? MAP_ADDRESSES : MAP_FIXED_ACTUAL;
    *count = 0;
    if (range.address < packed_end) {
        const struct map_table *table = table_of(model, query);
        size_t at = map_table_seek(table, range.address);
        if (at == table->count || end <= table->entries[0].address) {
            return false;
        }
        for (; at < table->count && table->entries[at].address < end; at++) {
            model->entries[(*count)++] = table->entries[at];
        }
    } else if (end > MAP_FIXED_END) {
        return false;
    }
    if (end > packed_end) {
        const unsigned first = range.address > packed_end ? range.address : packed_end;
        map_fixed_entries(first, end - first, model->entries + *count);
        *count += end - first;
    }
    return true;
}

/* Leaves one sample for each entry that has a point. */
static void take_snapshot(struct data_model *model, const struct pdu_query *query, size_t count,
                          monotime_t now)
{
    size_t point_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (model->entries[i].point != POINT_NONE) {
            model->points[point_count++] = model->entries[i].point;
        }
    }
    image_read_many(model->exchange->image, model->points, point_count, now, model->samples);
    for (size_t i = 0; query->write.count > 0 && i < point_count; i++) {
        recent_writes_apply(model->recent, model->config->catalog, &model->samples[i], now);
    }
}

static bool is_lost(const struct map_entry *entry, const struct sample *sample)
{
    return entry->field == MAP_VALUE && entry->point != POINT_NONE && !entry->is_action &&
           (sample->quality == QUALITY_NONE || sample->quality == QUALITY_STALE);
}

static void place(const struct pdu_query *query, const struct map_entry *entry,
                  const uint16_t words[2], union read_values *out)
{
    if (query->is_bits) {
        out->bits[entry->address - query->read.address] = (uint8_t)words[0];
        return;
    }
    if (map_entry_width(entry) == 1) {
        out->registers[entry->address - query->read.address] = words[0];
        return;
    }
    /* Either half of a pair may lie outside the range. */
    for (unsigned i = 0; i < 2; i++) {
        const unsigned address = entry->address + i;
        if (address >= query->read.address && address < query->read.address + query->read.count) {
            out->registers[address - query->read.address] = words[i];
        }
    }
}

static bool is_status(const struct pdu_query *query)
{
    return !query->is_bits && query->read.address >= MAP_STATUS;
}

bool data_model_read(struct data_model *model, const struct pdu_query *query, monotime_t now,
                     union read_values *out, struct refusal *refusal)
{
    if (is_status(query)) {
        return status_block_read(model->exchange, query->read, out->registers) ||
               refuse_range(refusal);
    }
    size_t count = 0;
    if (!gather(model, query, query->read, &count)) {
        return refuse_range(refusal);
    }
    take_snapshot(model, query, count, now);
    memset(out, 0, query->read.count * (query->is_bits ? 1 : sizeof(uint16_t)));
    const enum on_stale on_stale = model->config->modbus->on_stale;
    const struct sample *next_sample = model->samples;
    for (size_t i = 0; i < count; i++) {
        const struct map_entry *entry = &model->entries[i];
        const struct sample *sample = entry->point != POINT_NONE ? next_sample++ : &reserved;
        if (on_stale == ON_STALE_EXCEPTION && is_lost(entry, sample)) {
            return refuse(refusal, MODBUS_EXCEPTION_GATEWAY_TARGET, "the quality of %s is %s",
                          point_of(model, entry)->name, quality_name(sample->quality));
        }
        uint16_t words[2];
        entry_encode(entry, sample, on_stale == ON_STALE_HOLD, now, words);
        place(query, entry, words, out);
    }
    return true;
}

static bool is_readable(struct data_model *model, const struct pdu_query *query)
{
    uint16_t unused[MODBUS_MAX_READ_REGISTERS];
    size_t count = 0;
    return is_status(query) ? status_block_read(model->exchange, query->read, unused)
                            : gather(model, query, query->read, &count);
}

static bool check_entry(const struct data_model *model, const struct map_entry *entry,
                        struct pdu_range range, struct refusal *refusal)
{
    const unsigned exception = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    const struct point *point = point_of(model, entry);
    if (entry->address < range.address ||
        entry->address + map_entry_width(entry) > range.address + range.count) {
        return refuse(refusal, exception, "it covers only half of %s, at %u and %u", point->name,
                      entry->address, entry->address + 1);
    }
    if (entry->field != MAP_VALUE) {
        return refuse(refusal, exception, "address %u is the %s of %s, which can only be read",
                      entry->address, map_field_names[entry->field], point->name);
    }
    /* The write path checks this again. Asked first, it keeps a write that can never work from
     * being refused for its value. */
    if ((point->writable_by & REQUESTER_BIT(REQUESTER_MODBUS)) == 0) {
        return refuse(refusal, exception, "%s %s", point->name,
                      point->accepts_writes ? "is not listed in modbus.writable"
                                            : "can only be read");
    }
    return true;
}

/* Leaves the entries of the written range in the model. */
static bool check_write(struct data_model *model, const struct pdu_query *query, size_t *count,
                        struct refusal *refusal)
{
    const struct pdu_range range = query->write;
    if (!gather(model, query, range, count)) {
        return refuse(refusal, MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS,
                      "there is nothing to write in that range; addresses count from 0");
    }
    unsigned next = range.address;
    for (size_t i = 0; i < *count; i++) {
        const struct map_entry *entry = &model->entries[i];
        if (entry->address > next || entry->point == POINT_NONE) {
            break;
        }
        if (!check_entry(model, entry, range, refusal)) {
            return false;
        }
        next += map_entry_width(entry);
    }
    return next == range.address + range.count ||
           refuse(refusal, MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS, "no point is at address %u",
                  next);
}

/* A single coil's 0xFF00 has the lowest bit of its first byte set as well. */
static uint16_t bit_at(const uint8_t *bytes, size_t position)
{
    return (bytes[position / 8] & 1U << position % 8) != 0 ? 1 : 0;
}

bool data_model_translate(struct data_model *model, const struct pdu *request,
                          const struct pdu_query *query, struct write_item *items, size_t *count,
                          struct refusal *refusal)
{
    if (query->read.count > 0 && !is_readable(model, query)) {
        return refuse_range(refusal);
    }
    if (!check_write(model, query, count, refusal)) {
        return false;
    }
    const uint8_t *values = request->bytes + query->values_at;
    for (size_t i = 0; i < *count; i++) {
        const struct map_entry *entry = &model->entries[i];
        const size_t offset = entry->address - query->write.address;
        uint16_t words[2] = {0};
        for (size_t word = 0; word < map_entry_width(entry); word++) {
            words[word] = query->is_bits ? bit_at(values, offset)
                                         : pdu_get_word(values + 2 * (offset + word));
        }
        if (!entry_decode(entry, words, &items[i])) {
            return refuse(refusal, MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE,
                          "the value for %s is infinite", point_of(model, entry)->name);
        }
    }
    return true;
}

bool data_model_mask(struct data_model *model, const struct pdu *request,
                     const struct pdu_query *query, monotime_t now, struct write_item *item,
                     struct refusal *refusal)
{
    size_t count = 0;
    if (!check_write(model, query, &count, refusal)) {
        return false;
    }
    take_snapshot(model, query, count, now);
    const struct map_entry *entry = &model->entries[0];
    const uint16_t kept_bits = pdu_get_word(request->bytes + query->values_at);
    const uint16_t new_bits = pdu_get_word(request->bytes + query->values_at + 2);
    const enum quality quality = entry_quality(&model->samples[0], entry->type);
    if (quality != QUALITY_GOOD && kept_bits != 0) {
        return refuse(
            refusal, MODBUS_EXCEPTION_GATEWAY_TARGET,
            "the quality of %s is %s, so there are no bits to keep; write all of it first",
            point_of(model, entry)->name, quality_name(quality));
    }
    uint16_t words[2];
    entry_encode(entry, &model->samples[0], false, now, words);
    words[0] = (uint16_t)((words[0] & kept_bits) | (new_bits & ~kept_bits));
    return entry_decode(entry, words, item);
}
