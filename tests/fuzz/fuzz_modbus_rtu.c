/* Any bytes on a serial line, as lumps that each start with their length. Whatever they are, a
 * clean request after a long pause is found. */
#include <assert.h>
#include <string.h>

#include "adapters/modbus/rtu_framer.h"
#include "tests/fuzz/fuzz.h"

static void take(struct rtu_framer *framer)
{
    struct pdu request;
    struct pdu_query query;
    bool is_broadcast = false;
    if (rtu_framer_take(framer, &request, &is_broadcast)) {
        assert(request.length >= 1 && request.length <= sizeof request.bytes);
        const bool is_sound = pdu_parse(&request, &query) == PDU_OK;
        assert(!is_broadcast || !is_sound || (query.write.count > 0 && query.read.count == 0));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct rtu_framer framer = {.unit = 0x11};
    for (size_t at = 0; at < size;) {
        struct pdu lump = {.length = data[at++] % sizeof lump.bytes};
        lump.length = lump.length < size - at ? lump.length : size - at;
        memcpy(lump.bytes, data + at, lump.length);
        at += lump.length;
        rtu_framer_add(&framer, lump.bytes, lump.length, 0);
        take(&framer);
        /* The fuzzer would seldom hit on a CRC, so an odd lump comes again as a sound frame. */
        if (lump.length % 2 == 1) {
            uint8_t frame[MODBUS_RTU_MAX_ADU_LENGTH];
            rtu_framer_add(&framer, frame,
                           rtu_frame_answer(at % 4 == 0 ? 0 : framer.unit, &lump, frame), 0);
            take(&framer);
        }
    }
    static const uint8_t clean[] = {0x11, 0x03, 0x00, 0x6B, 0x00, 0x03, 0x76, 0x87};
    struct pdu request;
    bool is_broadcast = true;
    rtu_framer_add(&framer, clean, sizeof clean, SECONDS(1));
    const bool is_found = rtu_framer_take(&framer, &request, &is_broadcast);
    assert(is_found && !is_broadcast && request.length == 5);
    return 0;
}
