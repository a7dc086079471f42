#include "adapters/modbus/status_block.h"

#include <string.h>

#include "gateway/base/bytes.h"
#include "gateway/config/modbus/modbus_map.h"

enum { MAP_VERSION = 1, BLOCK_STRIDE = 0x100 };

static bool read_gateway(const struct gateway_report *report, size_t first, size_t count,
                         uint16_t *out)
{
    const uint16_t registers[] = {
        MAP_VERSION,
        (uint16_t)report->ticks,
        (uint16_t)report->nmt_state,
        (uint16_t)report->ports[PORT_CAN1].state,
        (uint16_t)report->ports[PORT_CAN2].state,
        (uint16_t)report->active_line,
        report->mqtt_connected ? 1 : 0,
    };
    if (first + count > COUNT_OF(registers)) {
        return false;
    }
    memcpy(out, registers + first, count * sizeof *out);
    return true;
}

bool status_block_read(struct exchange *exchange, struct pdu_range range, uint16_t *out)
{
    const unsigned block = (range.address - MAP_STATUS) / BLOCK_STRIDE;
    const unsigned first = range.address % BLOCK_STRIDE;
    if (block == 0) {
        return read_gateway(&exchange->report, first, range.count, out);
    }
    if (block > PORT_COUNT || first + range.count > NODES_PER_PORT) {
        return false;
    }
    for (unsigned i = 0; i < range.count; i++) {
        out[i] = (uint16_t)nodes_get(exchange->nodes, block - 1, (uint8_t)(first + i)).state;
    }
    return true;
}
