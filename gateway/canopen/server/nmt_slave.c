#include "gateway/canopen/server/nmt_slave.h"

void nmt_slave_boot(struct nmt_slave *nmt, const struct can_sink *sink, uint8_t node_id,
                    uint16_t self_start_ms, monotime_t now)
{
    const struct can_message boot_up = nmt_state_frame(node_id, NMT_BOOT_UP);
    (void)can_sink_send(sink, &boot_up);
    nmt->state = NMT_PRE_OPERATIONAL;
    nmt->starts_at = self_start_ms != 0 ? now + MILLISECONDS(self_start_ms) : MONOTIME_NEVER;
}

bool nmt_slave_decode(const struct can_message *frame, uint8_t node_id, enum nmt_command *out)
{
    if (frame->id != COB_NMT || !can_message_is_data(frame) || frame->length != 2 ||
        (frame->data[1] != NMT_ALL_NODES && frame->data[1] != node_id) ||
        nmt_command_name(frame->data[0]) == NULL) {
        return false;
    }
    *out = (enum nmt_command)frame->data[0];
    return true;
}

void nmt_slave_obey(struct nmt_slave *nmt, enum nmt_command command)
{
    *nmt = NMT_SLAVE_OFF;
    if (command == NMT_START) {
        nmt->state = NMT_OPERATIONAL;
    } else if (command == NMT_STOP) {
        nmt->state = NMT_STOPPED;
    } else if (command == NMT_ENTER_PRE_OPERATIONAL) {
        nmt->state = NMT_PRE_OPERATIONAL;
    }
}
