/* The read-only HTTP side: status page, health, metrics and JSON. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/image/exchange.h"

struct http_adapter;

/* Starts its threads, before the CAN thread runs. NULL, with the cause logged, when it cannot. */
struct http_adapter *http_adapter_start(const struct config *config, struct exchange *exchange);

/* Hands over a reloaded configuration, which the adapter retains, and returns at once. */
void http_adapter_reload(struct http_adapter *adapter, const struct config *config);

/* Stops and frees it. The CAN thread has ended, so every request has had its answer. */
void http_adapter_stop(struct http_adapter *adapter);
