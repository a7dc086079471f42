/* What the own node keeps in the state folder: the parameters of 0x1010 and the settings of LSS. */
#pragma once

#include "gateway/canopen/server/slave.h"
#include "gateway/service/service.h"

/* Zero where the configuration stands. */
struct layer_settings {
    uint8_t node_id;
    uint32_t bitrates[PORT_COUNT];
};

struct node_storage {
    /* Set by the owner; the rest starts zeroed. `slave` is told of each save's outcome. */
    const struct service_context *context;
    struct slave *slave;
    uint8_t configured_id;

    struct layer_settings layer;
    struct layer_settings saving_layer;
    bool is_saving_layer;
    unsigned saving_line;
    uint8_t encoded[PARAMETER_SET_MAX_ENCODED];
};

/* For start-up. They report what overrides the configuration, and set aside what is unusable. */
void node_storage_load_layer(struct node_storage *storage);
void node_storage_load_parameters(const struct node_storage *storage, struct parameter_set *out);

/* As in struct slave_hooks. */
bool node_storage_save_parameters(struct node_storage *storage,
                                  const struct parameter_set *parameters);
bool node_storage_save_layer(struct node_storage *storage, unsigned line, uint8_t node_id,
                             uint32_t bitrate);
