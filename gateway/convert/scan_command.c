#include "gateway/convert/scan_command.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/cob_id.h"
#include "gateway/canopen/mpdo.h"

static struct can_message command(uint8_t source_id, uint16_t index, uint32_t value)
{
    struct mpdo mpdo = {.to_destination = true, .node = SCAN_ADDRESS, .index = index};
    bytes_put(mpdo.data, sizeof mpdo.data, value);
    return mpdo_encode(cob_rpdo(1, source_id), &mpdo);
}

struct can_message scan_command_nmt_start(uint8_t source_id, bool enabled)
{
    return command(source_id, SCAN_NMT_START, enabled ? 1 : 0);
}

struct can_message scan_command_source_id(uint8_t source_id, uint8_t new_source_id)
{
    return command(source_id, SCAN_SOURCE_ID, new_source_id);
}

struct can_message scan_command_save(uint8_t source_id)
{
    return command(source_id, SCAN_SAVE, SCAN_SAVE_SIGNATURE);
}
