/* Tells systemd how the gateway is doing, over $NOTIFY_SOCKET. Without that it does nothing. */
#pragma once

#include "gateway/base/monotime.h"

/* `state` is a line of the sd_notify protocol, such as "READY=1". */
void service_manager_notify(const char *state);

/* How often to send "WATCHDOG=1", or MONOTIME_NEVER. */
monotime_t service_manager_watchdog_interval(void);
