/* What the SDO client and server share: the frames' bits, the abort codes and the block CRC. */
#pragma once

#include "gateway/base/can_message.h"

/* Byte 0 of a frame. The top three bits say what it is, which depends on its direction. */
enum {
    SDO_KIND_MASK = 0xE0,
    SDO_ABORT = 0x80,

    SDO_REQUEST_DOWNLOAD_SEGMENT = 0x00,
    SDO_REQUEST_DOWNLOAD = 0x20,
    SDO_REQUEST_UPLOAD = 0x40,
    SDO_REQUEST_UPLOAD_SEGMENT = 0x60,

    SDO_RESPONSE_UPLOAD_SEGMENT = 0x00,
    SDO_RESPONSE_DOWNLOAD_SEGMENT = 0x20,
    SDO_RESPONSE_UPLOAD = 0x40,
    SDO_RESPONSE_DOWNLOAD = 0x60,

    /* In a block transfer it depends on who has the data, not on who is the client. */
    SDO_BLOCK_FROM_RECEIVER = 0xA0,
    SDO_BLOCK_FROM_SENDER = 0xC0,

    SDO_SIZE_GIVEN = 0x01,
    SDO_EXPEDITED = 0x02,
    SDO_EXPEDITED_UNUSED_SHIFT = 2,

    SDO_LAST_SEGMENT = 0x01,
    SDO_SEGMENT_UNUSED_SHIFT = 1,
    SDO_TOGGLE = 0x10,

    SDO_BLOCK_STEP_MASK = 0x03, /* from the receiver; the sender has only the lowest bit */
    SDO_BLOCK_INITIATE = 0x00,
    SDO_BLOCK_END = 0x01,
    SDO_BLOCK_ACKNOWLEDGE = 0x02,
    SDO_BLOCK_START = 0x03,
    SDO_BLOCK_SIZE_GIVEN = 0x02,
    SDO_BLOCK_HAS_CRC = 0x04,
    SDO_BLOCK_UNUSED_SHIFT = 2,
    SDO_BLOCK_LAST_SEGMENT = 0x80,
};

enum { SDO_EXPEDITED_BYTES = 4, SDO_SEGMENT_BYTES = 7, SDO_BLOCK_MAX_SEGMENTS = 127 };

enum sdo_abort_code {
    SDO_OK = 0,
    SDO_ABORT_TOGGLE = 0x05030000,
    SDO_ABORT_TIMEOUT = 0x05040000,
    SDO_ABORT_COMMAND = 0x05040001,
    SDO_ABORT_BLOCK_SIZE = 0x05040002,
    SDO_ABORT_SEQUENCE = 0x05040003,
    SDO_ABORT_CRC = 0x05040004,
    SDO_ABORT_OUT_OF_MEMORY = 0x05040005,
    SDO_ABORT_UNSUPPORTED_ACCESS = 0x06010000,
    SDO_ABORT_WRITE_ONLY = 0x06010001,
    SDO_ABORT_READ_ONLY = 0x06010002,
    SDO_ABORT_NO_OBJECT = 0x06020000,
    SDO_ABORT_NOT_MAPPABLE = 0x06040041,
    SDO_ABORT_PDO_LENGTH = 0x06040042,
    SDO_ABORT_INCOMPATIBLE_PARAMETER = 0x06040043,
    SDO_ABORT_INCOMPATIBLE_DEVICE = 0x06040047,
    SDO_ABORT_HARDWARE = 0x06060000,
    SDO_ABORT_LENGTH = 0x06070010,
    SDO_ABORT_TOO_LONG = 0x06070012,
    SDO_ABORT_TOO_SHORT = 0x06070013,
    SDO_ABORT_NO_SUB_INDEX = 0x06090011,
    SDO_ABORT_VALUE = 0x06090030,
    SDO_ABORT_VALUE_TOO_HIGH = 0x06090031,
    SDO_ABORT_VALUE_TOO_LOW = 0x06090032,
    SDO_ABORT_LIMITS_CROSSED = 0x06090036,
    SDO_ABORT_NO_RESOURCE = 0x060A0023,
    SDO_ABORT_GENERAL = 0x08000000,
    SDO_ABORT_NOT_STORED = 0x08000020,
    SDO_ABORT_LOCAL_CONTROL = 0x08000021,
    SDO_ABORT_DEVICE_STATE = 0x08000022,
    SDO_ABORT_NO_DICTIONARY = 0x08000023,
    SDO_ABORT_NO_DATA = 0x08000024,
};

/* The meaning in a few words; never NULL. */
const char *sdo_abort_text(uint32_t code);

/* A frame of eight bytes: command, object and four bytes of data. */
struct can_message sdo_frame(uint32_t cob_id, uint8_t command, uint16_t index, uint8_t sub,
                             uint32_t data);

uint16_t sdo_block_crc(const uint8_t *data, size_t size);
