#include "gateway/canopen/server/guarding.h"

#include "gateway/base/bytes.h"

static const struct entry rows[] = {
    {0x100C, 0, TYPE_U16, ENTRY_PARAMETER, "Guard time",
     .offset = offsetof(struct guarding_parameters, guard_time_ms)},
    {0x100D, 0, TYPE_U8, ENTRY_PARAMETER, "Life time factor",
     .offset = offsetof(struct guarding_parameters, life_time_factor)},
};

static void reset(void *self, enum reset_scope scope, uint8_t node_id)
{
    (void)scope;
    (void)node_id;
    *(struct guarding_parameters *)self = (struct guarding_parameters){0};
}

struct dictionary_part guarding_part(struct guarding_parameters *parameters)
{
    return (struct dictionary_part){parameters, rows, COUNT_OF(rows), .reset = reset};
}

void guarding_answer(struct guarding *guarding, const struct can_sink *sink, uint8_t node_id,
                     enum nmt_state state, monotime_t now)
{
    struct can_message answer = nmt_state_frame(node_id, state);
    answer.data[0] |= guarding->toggle;
    (void)can_sink_send(sink, &answer);
    guarding->toggle ^= NMT_GUARD_TOGGLE;
    guarding->is_guarded = true;
    guarding->last_request = now;
}

monotime_t guarding_deadline(struct guarding *guarding,
                             const struct guarding_parameters *parameters)
{
    const monotime_t life = MILLISECONDS(parameters->guard_time_ms) * parameters->life_time_factor;
    guarding->is_guarded = guarding->is_guarded && life != 0;
    return guarding->is_guarded ? guarding->last_request + life : MONOTIME_NEVER;
}
