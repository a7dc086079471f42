/* Modbus RTU on one serial port, which is opened again whenever it is lost. One thread only. */
#pragma once

#include "adapters/modbus/responder.h"
#include "gateway/config/modbus/modbus_config.h"

struct rtu_server;

/* `settings` must outlive it. The port need not exist yet. */
struct rtu_server *rtu_server_create(const struct rtu_config *settings, int poller,
                                     struct responder *responder, struct metrics *metrics);
void rtu_server_destroy(struct rtu_server *server);

/* Returns when it next needs to be called. Call it after each wait. */
monotime_t rtu_server_poll(struct rtu_server *server, monotime_t now);
