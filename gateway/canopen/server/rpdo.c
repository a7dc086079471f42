#include "gateway/canopen/server/rpdo.h"

#include <stdlib.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/mpdo.h"
#include "gateway/canopen/nmt.h"

/* Data that has waited longer than this for its SYNC must not pass as new. */
#define LONGEST_WAIT_FOR_SYNC SECONDS(3)

enum { ERROR_PDO_TOO_SHORT = 0x8210, ERROR_PDO_OVERDUE = 0x8250 };

#define NO_IDENTIFIER UINT32_MAX

struct rpdo {
    uint32_t id; /* NO_IDENTIFIER while the PDO is off */
    const struct pdo_default *parameters;
    unsigned revision;
    struct pdo_layout layout;

    /* The last frame. */
    struct can_message frame;
    unsigned line;
    monotime_t received_at;
    bool awaits_sync;
    bool is_timed;
    uint16_t error; /* 0 for none */
};

struct rpdo_receiver {
    const struct pdo_table *table;
    struct emcy_producer *emergencies;
    unsigned revision;
    struct rpdo pdos[];
};

struct rpdo_receiver *rpdo_receiver_create(const struct pdo_table *table,
                                           struct emcy_producer *emergencies)
{
    struct rpdo_receiver *receiver =
        memory_allocate(1, sizeof *receiver + table->count * sizeof receiver->pdos[0]);
    receiver->table = table;
    receiver->emergencies = emergencies;
    return receiver;
}

void rpdo_receiver_destroy(struct rpdo_receiver *receiver)
{
    free(receiver);
}

static void set_error(struct rpdo_receiver *receiver, struct rpdo *pdo, uint16_t code)
{
    const uint8_t number = (uint8_t)(pdo - receiver->pdos + 1);
    struct device_error error = {pdo->error, ERROR_REGISTER_COMMUNICATION, {0, 0, number}};
    if (code == pdo->error) {
        return;
    }
    emcy_clear(receiver->emergencies, error);
    error.code = pdo->error = code;
    if (code != 0) {
        emcy_raise(receiver->emergencies, error);
    }
}

static void follow_parameters(struct rpdo_receiver *receiver)
{
    const struct pdo_table *table = receiver->table;
    for (size_t i = 0; i < table->count && receiver->revision != table->revision; i++) {
        const struct pdo_default *parameters = &table->pdos[i].present;
        struct rpdo *pdo = &receiver->pdos[i];
        if (pdo->revision == table->pdos[i].revision) {
            continue;
        }
        set_error(receiver, pdo, 0);
        *pdo = (struct rpdo){NO_IDENTIFIER, parameters, table->pdos[i].revision};
        if (cob_parameter_is_valid(parameters->cob_id) &&
            (parameters->mapped_count == PDO_MAPPING_DAM ||
             pdo_lay_out(table, parameters->mapping, parameters->mapped_count, &pdo->layout) ==
                 SDO_OK)) {
            pdo->id = cob_parameter_id(parameters->cob_id);
        }
    }
    receiver->revision = table->revision;
}

/* A PDO has no answer, so a value that the dictionary refuses is only left out. */
static void write_entry(const struct rpdo_receiver *receiver, const struct entry *entry,
                        const uint8_t *bytes, unsigned line, monotime_t now)
{
    const struct entry_value value = entry_value_decode(entry, bytes, data_type_size(entry->type));
    const struct entry_write write = {entry, &value, WRITER_PDO, line, now};
    if ((entry->flags & ENTRY_MAPPABLE) != 0) {
        (void)dictionary_write(receiver->table->dictionary, &write);
    }
}

static void write_mapped(const struct rpdo_receiver *receiver, const struct rpdo *pdo,
                         monotime_t now)
{
    const uint8_t *bytes = pdo->frame.data;
    for (size_t i = 0; i < pdo->layout.count; i++) {
        write_entry(receiver, &pdo->layout.entries[i], bytes, pdo->line, now);
        bytes += data_type_size(pdo->layout.entries[i].type);
    }
}

static void write_addressed(const struct rpdo_receiver *receiver, const struct rpdo *pdo,
                            uint8_t node_id, monotime_t now)
{
    struct mpdo mpdo;
    struct entry entry;
    if (mpdo_decode(&pdo->frame, &mpdo) && mpdo.to_destination &&
        (mpdo.node == node_id || mpdo.node == NMT_ALL_NODES) &&
        dictionary_describe(receiver->table->dictionary, mpdo.index, mpdo.sub, &entry) == SDO_OK &&
        data_type_size(entry.type) <= sizeof mpdo.data) {
        write_entry(receiver, &entry, mpdo.data, pdo->line, now);
    }
}

bool rpdo_receive(struct rpdo_receiver *receiver, unsigned line, const struct can_message *frame,
                  uint8_t node_id, monotime_t now)
{
    bool starts_timer = false;
    follow_parameters(receiver);
    for (struct rpdo *pdo = receiver->pdos; pdo < receiver->pdos + receiver->table->count; pdo++) {
        if (pdo->id != frame->id) {
            continue;
        }
        set_error(receiver, pdo, frame->length < pdo->layout.length ? ERROR_PDO_TOO_SHORT : 0);
        if (pdo->error != 0) {
            continue;
        }
        pdo->frame = *frame;
        pdo->line = line;
        pdo->received_at = now;
        pdo->is_timed = pdo->parameters->event_timer_ms != 0;
        starts_timer = starts_timer || pdo->is_timed;
        if (pdo->parameters->mapped_count == PDO_MAPPING_DAM) {
            write_addressed(receiver, pdo, node_id, now);
        } else if (pdo->parameters->type <= PDO_TYPE_SYNC_LAST) {
            pdo->awaits_sync = true;
        } else {
            write_mapped(receiver, pdo, now);
        }
    }
    return starts_timer;
}

void rpdo_receiver_sync(struct rpdo_receiver *receiver, unsigned lines, monotime_t now)
{
    follow_parameters(receiver);
    for (struct rpdo *pdo = receiver->pdos; pdo < receiver->pdos + receiver->table->count; pdo++) {
        if (pdo->awaits_sync && (lines >> pdo->line & 1U) != 0) {
            pdo->awaits_sync = false;
            if (now - pdo->received_at <= LONGEST_WAIT_FOR_SYNC) {
                write_mapped(receiver, pdo, now);
            }
        }
    }
}

void rpdo_receiver_stop(struct rpdo_receiver *receiver, unsigned line)
{
    for (struct rpdo *pdo = receiver->pdos; pdo < receiver->pdos + receiver->table->count; pdo++) {
        if (pdo->line == line) {
            pdo->awaits_sync = false;
            pdo->is_timed = false;
        }
    }
}

monotime_t rpdo_receiver_poll(struct rpdo_receiver *receiver, monotime_t now)
{
    monotime_t deadline = MONOTIME_NEVER;
    follow_parameters(receiver);
    for (struct rpdo *pdo = receiver->pdos; pdo < receiver->pdos + receiver->table->count; pdo++) {
        if (!pdo->is_timed) {
            continue;
        }
        const monotime_t due = pdo->received_at + MILLISECONDS(pdo->parameters->event_timer_ms);
        if (now < due) {
            deadline = monotime_earlier(deadline, due);
        } else {
            pdo->is_timed = false;
            set_error(receiver, pdo, ERROR_PDO_OVERDUE);
        }
    }
    return deadline;
}
