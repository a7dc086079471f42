/* A TCP socket that accepts connections. */
#pragma once

#include <stdint.h>

/* `host` is an IPv4 or IPv6 address. The socket is non-blocking, and can be opened again at once
 * after a restart. -1 with errno set. */
int listener_open(const char *host, uint16_t port);
