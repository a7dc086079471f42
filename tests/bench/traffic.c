#include "tests/bench/traffic.h"

#include "gateway/xdinet/broadcast.h"
#include "gateway/xdinet/directory.h"

/* The first 34 types all have 15 instances and a resolution of 0.1. */
enum { INSTANCES = 15, RECORDS = TRAFFIC_MOST_POINTS / 2 };

struct can_message traffic_frame(uint64_t number, size_t points)
{
    const size_t place = number % points;
    const size_t record = place % RECORDS;
    const struct point point = {
        .index = (uint16_t)(directory_types[record / INSTANCES].header + 1 + record % INSTANCES),
        .sub = place < RECORDS ? DIRECTORY_SUB_ACTUAL : DIRECTORY_SUB_SETPOINT,
        .type = TYPE_I16,
    };
    return xdinet_broadcast_encode(TRAFFIC_SENDER, &point,
                                   (union number){.integer = (int64_t)(number % TRAFFIC_VALUES)});
}
