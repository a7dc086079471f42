#include "gateway/canopen/sdo.h"

#include "gateway/base/bytes.h"

enum { CRC_POLYNOMIAL = 0x1021 };

static const struct {
    uint32_t code;
    const char *text;
} abort_texts[] = {
    {SDO_ABORT_TOGGLE, "the toggle bit did not alternate"},
    {SDO_ABORT_TIMEOUT, "the transfer timed out"},
    {SDO_ABORT_COMMAND, "unknown or unexpected command"},
    {SDO_ABORT_BLOCK_SIZE, "wrong block size"},
    {SDO_ABORT_SEQUENCE, "wrong sequence number"},
    {SDO_ABORT_CRC, "wrong CRC"},
    {SDO_ABORT_OUT_OF_MEMORY, "out of memory"},
    {SDO_ABORT_UNSUPPORTED_ACCESS, "this kind of access is not supported"},
    {SDO_ABORT_WRITE_ONLY, "the object is write-only"},
    {SDO_ABORT_READ_ONLY, "the object is read-only"},
    {SDO_ABORT_NO_OBJECT, "the object does not exist"},
    {SDO_ABORT_NOT_MAPPABLE, "the object cannot be mapped into a PDO"},
    {SDO_ABORT_PDO_LENGTH, "the mapped objects do not fit the PDO"},
    {SDO_ABORT_INCOMPATIBLE_PARAMETER, "it conflicts with another parameter"},
    {SDO_ABORT_INCOMPATIBLE_DEVICE, "it conflicts with something inside the device"},
    {SDO_ABORT_HARDWARE, "hardware fault"},
    {SDO_ABORT_LENGTH, "the length does not match the object's type"},
    {SDO_ABORT_TOO_LONG, "the data is too long"},
    {SDO_ABORT_TOO_SHORT, "the data is too short"},
    {SDO_ABORT_NO_SUB_INDEX, "the sub-index does not exist"},
    {SDO_ABORT_VALUE, "the value is not allowed"},
    {SDO_ABORT_VALUE_TOO_HIGH, "the value is too high"},
    {SDO_ABORT_VALUE_TOO_LOW, "the value is too low"},
    {SDO_ABORT_LIMITS_CROSSED, "the maximum is below the minimum"},
    {SDO_ABORT_NO_RESOURCE, "no SDO connection is free"},
    {SDO_ABORT_GENERAL, "general error"},
    {SDO_ABORT_NOT_STORED, "the device could not take or store the data"},
    {SDO_ABORT_LOCAL_CONTROL, "refused because of local control"},
    {SDO_ABORT_DEVICE_STATE, "refused in the device's present state"},
    {SDO_ABORT_NO_DICTIONARY, "the device has no object dictionary"},
    {SDO_ABORT_NO_DATA, "no data is available"},
};

const char *sdo_abort_text(uint32_t code)
{
    for (size_t i = 0; i < COUNT_OF(abort_texts); i++) {
        if (abort_texts[i].code == code) {
            return abort_texts[i].text;
        }
    }
    return "unknown abort code";
}

struct can_message sdo_frame(uint32_t cob_id, uint8_t command, uint16_t index, uint8_t sub,
                             uint32_t data)
{
    struct can_message frame = {.id = cob_id, .length = CAN_MESSAGE_BYTES};
    frame.data[0] = command;
    bytes_put(&frame.data[1], 2, index);
    frame.data[3] = sub;
    bytes_put(&frame.data[4], 4, data);
    return frame;
}

uint16_t sdo_block_crc(const uint8_t *data, size_t size)
{
    unsigned crc = 0;
    for (size_t i = 0; i < size; i++) {
        crc ^= (unsigned)data[i] << 8;
        for (int bit = 0; bit < 8; bit++) {
            crc = (crc & 0x8000) != 0 ? crc << 1 ^ CRC_POLYNOMIAL : crc << 1;
        }
    }
    return (uint16_t)crc;
}
