/* The form that the COB-ID objects of PDOs, SYNC and emergencies share. */
#pragma once

#include "gateway/base/can_message.h"

#define COB_PARAMETER_INVALID UINT32_C(0x80000000)
#define COB_PARAMETER_NO_REMOTE UINT32_C(0x40000000)

static inline uint32_t cob_parameter_id(uint32_t parameter)
{
    return parameter & CAN_MESSAGE_LAST_ID;
}

static inline bool cob_parameter_is_valid(uint32_t parameter)
{
    return (parameter & COB_PARAMETER_INVALID) == 0;
}

/* The identifiers that CiA 301 keeps for NMT, SDO, error control and later use. */
bool cob_id_is_restricted(uint32_t id);

/* SDO_OK, or the abort code for a 29-bit identifier, for a restricted one that would be in use,
 * and for a change of one that stays in use. */
uint32_t cob_parameter_check(uint32_t present, bool is_in_use, uint32_t next, bool will_be_in_use);
