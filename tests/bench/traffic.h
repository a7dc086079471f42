/* The XDi-net traffic of the benchmarks: every frame changes a value. */
#pragma once

#include "gateway/base/can_message.h"

enum {
    TRAFFIC_SENDER = 5,
    TRAFFIC_VALUES = 30011, /* frame n carries n modulo this prime */
    TRAFFIC_MOST_POINTS = 1020,
};

/* Frame `number` of a stream that goes round `points` actual values and set points. */
struct can_message traffic_frame(uint64_t number, size_t points);
