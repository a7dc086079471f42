/* The MQTT side: live data, writes and commands, stored history and Sparkplug B. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct mqtt_adapter;

/* Starts its threads, before the CAN thread runs. NULL, with the cause logged, when it cannot. */
struct mqtt_adapter *mqtt_adapter_start(const struct config *config, struct exchange *exchange);

/* Hands over a reloaded configuration, which the adapter retains, and returns at once. */
void mqtt_adapter_reload(struct mqtt_adapter *adapter, const struct config *config);

/* Stops and frees it. The CAN thread has ended, so every request has had its answer. */
void mqtt_adapter_stop(struct mqtt_adapter *adapter);
