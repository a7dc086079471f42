#include "gateway/canopen/cob_parameter.h"

#include "gateway/base/bytes.h"
#include "gateway/canopen/sdo.h"

enum { EXTENDED_BITS = 0x3FFFF800 };

bool cob_id_is_restricted(uint32_t id)
{
    static const struct {
        uint16_t first;
        uint16_t last;
    } ranges[] = {{0x000, 0x07F}, {0x101, 0x180}, {0x581, 0x5FF},
                  {0x601, 0x67F}, {0x6E0, 0x6FF}, {0x701, 0x7FF}};
    for (size_t i = 0; i < COUNT_OF(ranges); i++) {
        if (id >= ranges[i].first && id <= ranges[i].last) {
            return true;
        }
    }
    return false;
}

uint32_t cob_parameter_check(uint32_t present, bool is_in_use, uint32_t next, bool will_be_in_use)
{
    const uint32_t id = cob_parameter_id(next);
    const bool moves_in_use = is_in_use && id != cob_parameter_id(present);
    const bool is_refused = (next & EXTENDED_BITS) != 0 ||
                            (will_be_in_use && (moves_in_use || cob_id_is_restricted(id)));
    return is_refused ? SDO_ABORT_VALUE : SDO_OK;
}
