/* SYNC as consumer and producer, with 0x1005, 0x1006 and 0x1019. */
#pragma once

#include "gateway/canopen/server/dictionary.h"

#define SYNC_PRODUCES UINT32_C(0x40000000) /* in `cob_id` */

enum {
    SYNC_COB_ID_INDEX = 0x1005,
    SYNC_PERIOD_INDEX = 0x1006,
    SYNC_COUNTER_OVERFLOW_INDEX = 0x1019,
    SYNC_SHORTEST_PERIOD_US = 1000,
    SYNC_LAST_COUNTER = 240
};

struct sync_parameters {
    uint32_t cob_id;
    uint32_t period_us;
    uint8_t counter_overflow; /* 0 for a SYNC without a counter */
};

/* At which it produces SYNC, or 0. */
static inline uint32_t sync_period_us(const struct sync_parameters *parameters)
{
    return (parameters->cob_id & SYNC_PRODUCES) != 0 ? parameters->period_us : 0;
}

/* The three objects. The owner sees to their defaults. */
struct dictionary_part sync_part(struct sync_parameters *parameters);

/* True for a SYNC. Its counter is 0 when it has none. */
bool sync_decode(const struct sync_parameters *parameters, const struct can_message *frame,
                 uint8_t *counter);

/* Starts zeroed. */
struct sync_producer {
    uint32_t period_us;
    monotime_t next;
    uint8_t counter;
};

/* True when `out` is due. `deadline` is set to when it next needs to be called. */
bool sync_produce(struct sync_producer *producer, const struct sync_parameters *parameters,
                  monotime_t now, struct can_message *out, monotime_t *deadline);
