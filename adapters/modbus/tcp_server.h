/* The Modbus TCP listener, and who gets one of its slots. One thread only. */
#pragma once

#include "adapters/modbus/responder.h"
#include "gateway/config/modbus/modbus_config.h"

struct tcp_server;

/* `settings` must stay alive until they are replaced. NULL, with the cause logged, when it cannot
 * listen. */
struct tcp_server *tcp_server_create(const struct modbus_config *settings, int poller,
                                     struct responder *responder, struct metrics *metrics);
void tcp_server_destroy(struct tcp_server *server);

/* Applies the new lists to the clients that are connected, too. */
void tcp_server_reload(struct tcp_server *server, const struct modbus_config *settings,
                       monotime_t now);

/* Lets new clients in, and returns when it next needs to be called. Call it after each wait. */
monotime_t tcp_server_poll(struct tcp_server *server, monotime_t now);
