/* Saying why a link is not up. */
#pragma once

#include "gateway/base/can_link.h"

__attribute__((format(printf, 3, 4))) void
link_status_set(struct can_link_status *status, enum port_state state, const char *format, ...);

/* Sets PORT_DOWN, with the cause "ACTION NAME: what the errno value means". */
void link_status_fail(struct can_link_status *status, const char *action, const char *name,
                      int error);
