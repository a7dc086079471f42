#include "gateway/devices/shared_sync.h"

#include "gateway/canopen/cob_id.h"

/* Short enough to take over before a value times out. */
#define OTHER_PRODUCER_PATIENCE SECONDS(2)

void shared_sync_hear(struct shared_sync *sync, monotime_t now)
{
    sync->quiet_until = now + OTHER_PRODUCER_PATIENCE;
}

monotime_t shared_sync_poll(struct shared_sync *sync, const struct fleet *fleet, enum port_id port,
                            monotime_t period, monotime_t now)
{
    if (period == MONOTIME_NEVER) {
        return MONOTIME_NEVER;
    }
    if (now >= sync->next_at) {
        const struct can_message frame = {.id = COB_SYNC};
        if (now >= sync->quiet_until && !own_node_produces_sync(fleet->own_node)) {
            (void)bus_send_data(fleet->context->bus, PORT_BIT(port), &frame);
        }
        /* On a fixed grid, which starts anew after a pause. */
        sync->next_at = (now - sync->next_at < period ? sync->next_at : now) + period;
    }
    return sync->next_at;
}
