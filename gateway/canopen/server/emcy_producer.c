#include "gateway/canopen/server/emcy_producer.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/canopen/cob_parameter.h"

enum { ERROR_REGISTER_INDEX = 0x1001, HISTORY_INDEX = 0x1003 };

static const struct entry rows[] = {
    {ERROR_REGISTER_INDEX, 0, TYPE_U8, ENTRY_READ, "Error register"},
    {HISTORY_INDEX, 0, TYPE_U8, ENTRY_READ_WRITE | ENTRY_ARRAY, "Pre-defined error field"},
    {HISTORY_INDEX, 1, TYPE_U32, ENTRY_READ, "Standard error field",
     .last_sub = EMCY_PRODUCER_HISTORY},
    {EMCY_COB_ID_INDEX, 0, TYPE_U32, ENTRY_PARAMETER | ENTRY_PLUS_NODE_ID, "COB-ID EMCY"},
};

static uint32_t read_entry(void *self, const struct entry *entry, struct entry_value *out,
                           monotime_t now)
{
    (void)now;
    const struct emcy_producer *producer = self;
    if (entry->index != HISTORY_INDEX) {
        out->number =
            entry->index == ERROR_REGISTER_INDEX ? producer->error_register : producer->cob_id;
    } else if (entry->sub > producer->history_count) {
        return SDO_ABORT_NO_DATA;
    } else {
        out->number = entry->sub == 0 ? producer->history_count : producer->history[entry->sub - 1];
    }
    return SDO_OK;
}

static uint32_t write_entry(void *self, const struct entry_write *write)
{
    struct emcy_producer *producer = self;
    const uint32_t number = (uint32_t)write->value->number;
    if (write->entry->index == HISTORY_INDEX) {
        if (number != 0) {
            return SDO_ABORT_VALUE;
        }
        producer->history_count = 0;
        return SDO_OK;
    }
    const bool is_in_use = write->writer == WRITER_SDO && cob_parameter_is_valid(producer->cob_id);
    const uint32_t code =
        cob_parameter_check(producer->cob_id, is_in_use, number, cob_parameter_is_valid(number));
    if (code == SDO_OK) {
        producer->cob_id = number;
    }
    return code;
}

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    struct emcy_producer *producer = self;
    producer->cob_id = (uint32_t)COB_EMCY + node_id;
    if (scope == RESET_APPLICATION) {
        producer->history_count = 0;
    }
}

struct dictionary_part emcy_producer_part(struct emcy_producer *producer)
{
    return (struct dictionary_part){
        producer, rows, COUNT_OF(rows), .read = read_entry, .write = write_entry, .reset = reset};
}

static void send(const struct emcy_producer *producer, const struct can_sink *sink,
                 const struct device_error *error)
{
    struct can_message frame = {.id = cob_parameter_id(producer->cob_id),
                                .length = CAN_MESSAGE_BYTES};
    bytes_put(frame.data, 2, error->code);
    frame.data[2] = producer->error_register;
    memcpy(&frame.data[3], error->detail, sizeof error->detail);
    if (cob_parameter_is_valid(producer->cob_id)) {
        (void)can_sink_send(sink, &frame);
    }
}

static void update_register(struct emcy_producer *producer)
{
    producer->error_register = 0;
    for (size_t i = 0; i < producer->error_count; i++) {
        producer->error_register |= producer->errors[i].register_bits | ERROR_REGISTER_GENERIC;
    }
}

static struct device_error *find(struct emcy_producer *producer, const struct device_error *error)
{
    for (size_t i = 0; i < producer->error_count; i++) {
        struct device_error *known = &producer->errors[i];
        if (known->code == error->code && known->register_bits == error->register_bits &&
            memcmp(known->detail, error->detail, sizeof error->detail) == 0) {
            return known;
        }
    }
    return NULL;
}

void emcy_raise(struct emcy_producer *producer, struct device_error error)
{
    if (find(producer, &error) != NULL || producer->error_count == EMCY_PRODUCER_MAX_ERRORS) {
        return;
    }
    producer->errors[producer->error_count++] = error;
    memmove(&producer->history[1], producer->history,
            sizeof producer->history - sizeof producer->history[0]);
    producer->history[0] = (uint32_t)bytes_get_u16(error.detail) << 16 | error.code;
    if (producer->history_count < EMCY_PRODUCER_HISTORY) {
        producer->history_count++;
    }
    update_register(producer);
    send(producer, &producer->sink, &error);
}

void emcy_clear(struct emcy_producer *producer, struct device_error error)
{
    struct device_error *known = find(producer, &error);
    if (known != NULL) {
        *known = producer->errors[--producer->error_count];
        update_register(producer);
        send(producer, &producer->sink, &(struct device_error){0});
    }
}

void emcy_repeat(const struct emcy_producer *producer, const struct can_sink *sink)
{
    for (size_t i = 0; i < producer->error_count; i++) {
        send(producer, sink, &producer->errors[i]);
    }
}
