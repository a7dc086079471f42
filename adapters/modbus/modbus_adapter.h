/* The Modbus side: TCP and RTU servers over the process image. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct modbus_adapter;

/* Starts its threads, before the CAN thread runs. NULL, with the cause logged, when it cannot. */
struct modbus_adapter *modbus_adapter_start(const struct config *config, struct exchange *exchange);

/* Hands over a reloaded configuration, which the adapter retains, and returns at once. */
void modbus_adapter_reload(struct modbus_adapter *adapter, const struct config *config);

/* Stops and frees it. The CAN thread has ended, so every request has had its answer. */
void modbus_adapter_stop(struct modbus_adapter *adapter);
