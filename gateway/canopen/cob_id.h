/* The identifiers of CiA 301's predefined connection set. Most are a base plus the node ID. */
#pragma once

#include <stdint.h>

enum {
    NODE_ID_FIRST = 1,
    NODE_ID_LAST = 127,
    NODE_ID_MASK = 0x7F,

    COB_NMT = 0x000,
    COB_SYNC = 0x080,
    COB_EMCY = 0x080,
    COB_TIME = 0x100,
    COB_TPDO1 = 0x180,
    COB_RPDO1 = 0x200,
    COB_PDO_STRIDE = 0x100,
    COB_SDO_RESPONSE = 0x580,
    COB_SDO_REQUEST = 0x600,
    COB_HEARTBEAT = 0x700,
    COB_LSS_RESPONSE = 0x7E4,
    COB_LSS_REQUEST = 0x7E5,
};

/* The base of an identifier that belongs to a node. */
static inline uint32_t cob_function(uint32_t id)
{
    return id & ~(uint32_t)NODE_ID_MASK;
}

static inline uint8_t cob_node(uint32_t id)
{
    return (uint8_t)(id & NODE_ID_MASK);
}

/* `number` is 1 to 4. */
static inline uint16_t cob_tpdo(unsigned number, uint8_t node)
{
    return (uint16_t)(COB_TPDO1 + (number - 1) * COB_PDO_STRIDE + node);
}

static inline uint16_t cob_rpdo(unsigned number, uint8_t node)
{
    return (uint16_t)(COB_RPDO1 + (number - 1) * COB_PDO_STRIDE + node);
}
