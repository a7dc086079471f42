/* What the kernel knows of a connection to the broker. No call blocks. */
#pragma once

#include <stdbool.h>

#include "gateway/base/monotime.h"

enum socket_state { SOCKET_WRITABLE, SOCKET_FULL, SOCKET_CLOSED };

enum socket_state broker_socket_state(int socket);

/* The bytes that were written and have not yet left. */
int64_t broker_socket_unsent(int socket);

/* The time since the last byte arrived. */
monotime_t broker_socket_silence(int socket);

/* While it is corked, small writes are gathered into full packets. */
void broker_socket_cork(int socket, bool is_corked);
