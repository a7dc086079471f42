#include "gateway/canopen/server/sync.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_parameter.h"

static const struct entry rows[] = {
    {SYNC_COB_ID_INDEX, 0, TYPE_U32, ENTRY_PARAMETER, "COB-ID SYNC",
     .offset = offsetof(struct sync_parameters, cob_id)},
    {SYNC_PERIOD_INDEX, 0, TYPE_U32, ENTRY_PARAMETER, "Communication cycle period",
     .offset = offsetof(struct sync_parameters, period_us)},
    {SYNC_COUNTER_OVERFLOW_INDEX, 0, TYPE_U8, ENTRY_PARAMETER, "Synchronous counter overflow value",
     .offset = offsetof(struct sync_parameters, counter_overflow)},
};

static uint32_t check(void *self, const struct entry_write *write)
{
    const struct sync_parameters *parameters = self;
    if (write->value == NULL) {
        return SDO_OK;
    }
    const uint32_t number = (uint32_t)write->value->number;
    const bool is_live = write->writer == WRITER_SDO;
    switch (write->entry->index) {
    case SYNC_COB_ID_INDEX:
        return cob_parameter_check(parameters->cob_id,
                                   is_live && (parameters->cob_id & number & SYNC_PRODUCES) != 0,
                                   number, true);
    case SYNC_PERIOD_INDEX:
        return number != 0 && number < SYNC_SHORTEST_PERIOD_US ? SDO_ABORT_VALUE_TOO_LOW : SDO_OK;
    case SYNC_COUNTER_OVERFLOW_INDEX:
        if (is_live && parameters->period_us != 0) {
            return SDO_ABORT_DEVICE_STATE;
        }
        return number == 1 || number > SYNC_LAST_COUNTER ? SDO_ABORT_VALUE : SDO_OK;
    default:
        return SDO_OK;
    }
}

struct dictionary_part sync_part(struct sync_parameters *parameters)
{
    return (struct dictionary_part){parameters, rows, COUNT_OF(rows), .permit = check};
}

bool sync_decode(const struct sync_parameters *parameters, const struct can_message *frame,
                 uint8_t *counter)
{
    if (frame->id != cob_parameter_id(parameters->cob_id) || !can_message_is_data(frame) ||
        frame->length > 1) {
        return false;
    }
    *counter = frame->data[0];
    return true;
}

bool sync_produce(struct sync_producer *producer, const struct sync_parameters *parameters,
                  monotime_t now, struct can_message *out, monotime_t *deadline)
{
    const uint32_t period = sync_period_us(parameters);
    if (period != producer->period_us) {
        *producer = (struct sync_producer){.period_us = period, .next = now + period};
    }
    const bool is_due = period != 0 && now >= producer->next;
    if (is_due) {
        producer->next += ((now - producer->next) / period + 1) * period;
        *out = (struct can_message){.id = cob_parameter_id(parameters->cob_id)};
    }
    if (is_due && parameters->counter_overflow != 0) {
        producer->counter = (uint8_t)(producer->counter % parameters->counter_overflow + 1);
        out->length = 1;
        out->data[0] = producer->counter;
    }
    *deadline = period != 0 ? producer->next : MONOTIME_NEVER;
    return is_due;
}
