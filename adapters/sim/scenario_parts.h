/* What the readers of a scenario's sections share. */
#pragma once

#include "adapters/sim/ship.h"

/* The bus or device that a setting names. NULL when it is left out, or unknown and reported. */
struct virtual_bus *read_bus_name(struct reader *reader, const struct ship *ship,
                                  const struct setting *setting);
struct sim_device *read_device_name(struct reader *reader, const struct ship *ship,
                                    const struct setting *setting);

/* In bit/s; 0 when it is left out or wrong. */
uint32_t read_sim_bitrate(struct reader *reader, const struct setting *setting);

/* Each needs the sections before it. */
void read_sim_buses(struct reader *reader, struct ship *ship, const struct setting *section);
void read_sim_devices(struct reader *reader, struct ship *ship, const struct setting *section);
void read_sim_faults(struct reader *reader, struct ship *ship, const struct setting *section);
