/* Devices as their manuals say that they are delivered. */
#pragma once

#include "tests/unit/devices/bench.h"

/* Operational, with its heartbeat on and its lock enforced. */
struct peer *add_xdi(struct bench *bench, enum port_id port, uint8_t node);

struct peer *add_xl(struct bench *bench, enum port_id port, uint8_t node);

/* It measures 4.210 bar. */
struct peer *add_wika(struct bench *bench, enum port_id port, uint8_t node);

struct station {
    unsigned input_bytes;
    unsigned output_bytes;
    unsigned analog_inputs;
    unsigned analog_outputs;
    unsigned counters;
};

struct peer *add_xion(struct bench *bench, enum port_id port, uint8_t node, struct station station);
