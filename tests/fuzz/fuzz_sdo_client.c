/* Any replies to any transfer: it stays inside its buffer, and it ends. The first byte chooses the
 * mode, the second is the size, and each further nine are a frame's length and data. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/base/memory.h"
#include "gateway/canopen/client/sdo_client.h"
#include "gateway/canopen/cob_id.h"
#include "tests/fuzz/fuzz.h"

enum { HEADER = 2, RECORD = 1 + CAN_MESSAGE_BYTES };

static bool accept_frame(void *context, const struct can_message *frame)
{
    (void)context;
    assert(frame->length == CAN_MESSAGE_BYTES && frame->id == COB_SDO_REQUEST + 1);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < HEADER) {
        return 0;
    }
    const struct sdo_transfer transfer = {.node = 1,
                                          .index = 0x2000,
                                          .write = (data[0] & 1) != 0,
                                          .block = (data[0] & 2) != 0,
                                          .data = memory_allocate(data[1], 1),
                                          .size = data[1],
                                          .timeout = SECONDS(1)};
    struct sdo_client client;
    monotime_t now = 0;
    sdo_client_start(&client, &transfer, (struct can_sink){NULL, accept_frame}, now);
    for (size_t at = HEADER; at + RECORD <= size; at += RECORD) {
        struct can_message frame = {.id = COB_SDO_RESPONSE + 1, .length = data[at] % RECORD};
        memcpy(frame.data, &data[at + 1], frame.length);
        sdo_client_receive(&client, &frame, now);
        now += MILLISECONDS(data[at] / RECORD);
        (void)sdo_client_poll(&client, now);
    }
    while (client.status == SDO_CLIENT_RUNNING) {
        now = sdo_client_poll(&client, now);
    }
    assert(client.status != SDO_CLIENT_DONE || client.moved <= transfer.size);
    free(transfer.data);
    return 0;
}
