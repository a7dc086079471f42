/* Serves a virtual bus as SLCAN over TCP. No call blocks: a client that does not read loses frames,
 * and holds up nobody. */
#pragma once

#include <poll.h>

#include "adapters/sim/virtual_bus.h"

enum { SLCAN_SERVER_CLIENTS = 128, SLCAN_SERVER_WAITS = SLCAN_SERVER_CLIENTS + 1 };

struct slcan_server;

/* NULL with errno set. */
struct slcan_server *slcan_server_open(struct virtual_bus *bus, const char *host, uint16_t port);
void slcan_server_close(struct slcan_server *server);

/* Writes what the clients have waiting. Fills in what to hand to poll(), and returns how many. */
size_t slcan_server_prepare(struct slcan_server *server, struct pollfd waits[SLCAN_SERVER_WAITS]);

/* Takes the same entries back after poll(). */
void slcan_server_serve(struct slcan_server *server, const struct pollfd *waits, monotime_t now);
