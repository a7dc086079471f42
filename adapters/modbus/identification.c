#include "adapters/modbus/identification.h"

#include <string.h>

#include "gateway/base/bytes.h"

enum {
    ACCESS_BASIC = 1,
    ACCESS_ONE_OBJECT = 4,
    CONFORMITY_BASIC_AND_ONE_OBJECT = 0x81,
    ANSWER_HEADER_SIZE = 7,
};

/* Vendor name, product code and revision. */
static const char *const objects[] = {"xdigate", "xdigate", XDIGATE_VERSION};

unsigned identification_answer(const struct pdu *request, struct pdu *out)
{
    const uint8_t access = request->bytes[2];
    const bool is_known = request->bytes[3] < COUNT_OF(objects);
    if (access < ACCESS_BASIC || access > ACCESS_ONE_OBJECT) {
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }
    if (access == ACCESS_ONE_OBJECT && !is_known) {
        return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
    }
    const size_t first = is_known ? request->bytes[3] : 0;
    const size_t count = access == ACCESS_ONE_OBJECT ? 1 : COUNT_OF(objects) - first;
    *out = (struct pdu){
        ANSWER_HEADER_SIZE,
        {PDU_DEVICE_IDENTIFICATION, PDU_MEI_DEVICE_IDENTIFICATION, access,
         CONFORMITY_BASIC_AND_ONE_OBJECT, [ANSWER_HEADER_SIZE - 1] = (uint8_t)count},
    };
    for (size_t id = first; id < first + count; id++) {
        const size_t length = strlen(objects[id]);
        out->bytes[out->length++] = (uint8_t)id;
        out->bytes[out->length++] = (uint8_t)length;
        memcpy(out->bytes + out->length, objects[id], length);
        out->length += length;
    }
    return PDU_OK;
}
