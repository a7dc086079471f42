#include "gateway/canopen/server/tpdo.h"

#include <stdlib.h>

#include "gateway/base/memory.h"

/* What was sampled at a SYNC must not answer requests for ever once the SYNCs have ceased. */
#define SAMPLE_LIFE SECONDS(3)

/* An event that the line refuses is tried again, or its receiver would keep the old value. */
#define RETRY_INTERVAL MILLISECONDS(100)

enum { INHIBIT_UNIT_US = 100 };

struct tpdo {
    const struct pdo_default *parameters;
    unsigned revision;
    struct pdo_layout layout; /* empty while the PDO is off */
    bool has_event;
    bool has_begun_counting;
    uint8_t syncs;
    monotime_t timer_start;
    monotime_t inhibited_until;
    struct can_message sample;
    monotime_t sample_expires;
};

struct tpdo_sender {
    const struct pdo_table *table;
    struct can_sink sink;
    unsigned revision;
    struct tpdo pdos[];
};

struct tpdo_sender *tpdo_sender_create(const struct pdo_table *table, struct can_sink sink)
{
    struct tpdo_sender *sender =
        memory_allocate(1, sizeof *sender + table->count * sizeof sender->pdos[0]);
    sender->table = table;
    sender->sink = sink;
    return sender;
}

void tpdo_sender_destroy(struct tpdo_sender *sender)
{
    free(sender);
}

static void follow_parameters(struct tpdo_sender *sender)
{
    const struct pdo_table *table = sender->table;
    for (size_t i = 0; i < table->count && sender->revision != table->revision; i++) {
        const struct pdo_default *parameters = &table->pdos[i].present;
        struct tpdo *pdo = &sender->pdos[i];
        if (pdo->revision == table->pdos[i].revision) {
            continue;
        }
        *pdo = (struct tpdo){.parameters = parameters,
                             .revision = table->pdos[i].revision,
                             .has_event = true,
                             .inhibited_until = pdo->inhibited_until};
        if (!cob_parameter_is_valid(parameters->cob_id) ||
            pdo_lay_out(table, parameters->mapping, parameters->mapped_count, &pdo->layout) !=
                SDO_OK) {
            pdo->layout.count = 0;
        }
    }
    sender->revision = table->revision;
}

void tpdo_sender_start(struct tpdo_sender *sender)
{
    sender->revision = 0;
    for (size_t i = 0; i < sender->table->count; i++) {
        sender->pdos[i].revision = 0;
    }
    follow_parameters(sender);
}

static bool take_sample(const struct tpdo_sender *sender, struct tpdo *pdo, monotime_t now)
{
    struct can_message *frame = &pdo->sample;
    *frame = (struct can_message){.id = cob_parameter_id(pdo->parameters->cob_id)};
    for (size_t i = 0; i < pdo->layout.count; i++) {
        const struct entry *entry = &pdo->layout.entries[i];
        struct entry_value value;
        if (dictionary_read(sender->table->dictionary, entry, &value, now) != SDO_OK) {
            return false;
        }
        entry_value_encode(entry, &value, &frame->data[frame->length]);
        frame->length = (uint8_t)(frame->length + value.size);
    }
    return true;
}

static void transmit(const struct tpdo_sender *sender, struct tpdo *pdo, monotime_t now)
{
    pdo->has_event = take_sample(sender, pdo, now) && !can_sink_send(&sender->sink, &pdo->sample);
}

bool tpdo_sender_entry_changed(struct tpdo_sender *sender, uint16_t index, uint8_t sub)
{
    bool is_mapped = false;
    for (struct tpdo *pdo = sender->pdos; pdo < sender->pdos + sender->table->count; pdo++) {
        for (size_t i = 0; i < pdo->layout.count; i++) {
            if (pdo->layout.entries[i].index == index && pdo->layout.entries[i].sub == sub) {
                pdo->has_event = true;
                is_mapped = true;
            }
        }
    }
    return is_mapped;
}

static bool completes_cycle(struct tpdo *pdo, uint8_t counter)
{
    const uint8_t start = pdo->parameters->sync_start;
    if (!pdo->has_begun_counting && start != 0 && counter != 0) {
        pdo->has_begun_counting = counter == start;
        return pdo->has_begun_counting;
    }
    pdo->has_begun_counting = true;
    pdo->syncs = (uint8_t)((pdo->syncs + 1) % pdo->parameters->type);
    return pdo->syncs == 0;
}

void tpdo_sender_sync(struct tpdo_sender *sender, uint8_t counter, monotime_t now)
{
    follow_parameters(sender);
    for (struct tpdo *pdo = sender->pdos; pdo < sender->pdos + sender->table->count; pdo++) {
        if (pdo->layout.count == 0) {
            continue;
        }
        const uint8_t type = pdo->parameters->type;
        if (type == PDO_TYPE_REMOTE_SYNC) {
            pdo->sample_expires = take_sample(sender, pdo, now) ? now + SAMPLE_LIFE : now;
        } else if (type == PDO_TYPE_SYNC_ON_EVENT
                       ? pdo->has_event
                       : type <= PDO_TYPE_SYNC_LAST && completes_cycle(pdo, counter)) {
            transmit(sender, pdo, now);
        }
    }
}

void tpdo_sender_request(struct tpdo_sender *sender, uint32_t cob_id, monotime_t now)
{
    follow_parameters(sender);
    for (struct tpdo *pdo = sender->pdos; pdo < sender->pdos + sender->table->count; pdo++) {
        /* A PDO that refuses requests has a bit set beside its identifier. */
        if (pdo->layout.count == 0 || pdo->parameters->cob_id != cob_id) {
            continue;
        }
        if (pdo->parameters->type == PDO_TYPE_REMOTE) {
            transmit(sender, pdo, now);
        } else if (pdo->parameters->type != PDO_TYPE_REMOTE_SYNC) {
            pdo->has_event = true;
        } else if (now < pdo->sample_expires) {
            (void)can_sink_send(&sender->sink, &pdo->sample);
        }
    }
}

static monotime_t due_at(const struct tpdo *pdo)
{
    const monotime_t timer = MILLISECONDS(pdo->parameters->event_timer_ms);
    const monotime_t timer_end = timer != 0 ? pdo->timer_start + timer : MONOTIME_NEVER;
    return pdo->has_event || timer_end < pdo->inhibited_until ? pdo->inhibited_until : timer_end;
}

monotime_t tpdo_sender_poll(struct tpdo_sender *sender, monotime_t now)
{
    monotime_t deadline = MONOTIME_NEVER;
    follow_parameters(sender);
    for (struct tpdo *pdo = sender->pdos; pdo < sender->pdos + sender->table->count; pdo++) {
        if (pdo->layout.count == 0 || pdo->parameters->type < PDO_TYPE_MANUFACTURER_EVENT) {
            continue;
        }
        if (now >= due_at(pdo)) {
            transmit(sender, pdo, now);
            pdo->timer_start = now;
            pdo->inhibited_until =
                now + (pdo->has_event
                           ? RETRY_INTERVAL
                           : (monotime_t)pdo->parameters->inhibit_100us * INHIBIT_UNIT_US);
        }
        deadline = monotime_earlier(deadline, due_at(pdo));
    }
    return deadline;
}
