/* The `modbus` section, checked. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/config/modbus/modbus_map.h"
#include "gateway/config/modbus/network.h"

/* What a read gets for a value that is stale or was never received. */
enum on_stale { ON_STALE_INVALID, ON_STALE_HOLD, ON_STALE_EXCEPTION };

enum map_space { SPACE_REGISTERS, SPACE_COILS, SPACE_DISCRETE_INPUTS, SPACE_COUNT };

struct rtu_config {
    const char *device; /* NULL when there is no serial line */
    int baud;
    char parity; /* 'N', 'E' or 'O' */
    int stop_bits;
    uint8_t unit;
    bool rs485;
};

struct modbus_config {
    struct endpoint listen; /* its host is NULL when there is only the serial line */
    size_t max_clients;
    struct networks allow;
    struct networks allow_write;
    struct rtu_config rtu;
    enum on_stale on_stale;
    struct map_table tables[SPACE_COUNT]; /* the discrete inputs are the coils unless given */
    const uint32_t *value_places;         /* by point, for modbus_value_place() */
};

struct map_place {
    enum map_space space;
    struct map_entry entry;
};

/* Where a PLC finds a point's value: its lowest packed register, else its coil, else its discrete
 * input, else its fixed register. False when it has none. With Modbus off, only the fixed map
 * counts. Constant time, on any thread. */
bool modbus_value_place(const struct config *config, point_id id, struct map_place *out);

/* For the loader: the `value_places` of the tables. */
const uint32_t *modbus_index_places(struct arena *arena, const struct map_table tables[SPACE_COUNT],
                                    size_t point_count);
