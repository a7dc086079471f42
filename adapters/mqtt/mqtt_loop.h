/* What the MQTT thread does: it drives the connections, and waits between their turns. */
#pragma once

#include "adapters/mqtt/history_recorder.h"
#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct mqtt_loop;

/* The configuration outlives the loop. `doorbell` wakes it. `recorder` may be NULL. */
struct mqtt_loop *mqtt_loop_create(const struct config *config, struct exchange *exchange,
                                   struct history_recorder *recorder, int doorbell);
void mqtt_loop_destroy(struct mqtt_loop *loop);

/* Retains the configuration. */
void mqtt_loop_reload(struct mqtt_loop *loop, const struct config *config);

/* Does the work that is due, and waits for more. */
void mqtt_loop_turn(struct mqtt_loop *loop);

/* Sends the last results and values, and leaves the broker. Takes up to `patience`. */
void mqtt_loop_finish(struct mqtt_loop *loop, monotime_t patience);
