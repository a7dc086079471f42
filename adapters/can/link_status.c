#include "adapters/can/link_status.h"

#include <string.h>

#include "gateway/base/text.h"

void link_status_set(struct can_link_status *status, enum port_state state, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_format_list(status->cause, sizeof status->cause, format, arguments);
    va_end(arguments);
    status->state = state;
}

void link_status_fail(struct can_link_status *status, const char *action, const char *name,
                      int error)
{
    char meaning[64];
    link_status_set(status, PORT_DOWN, "%s %s: %s", action, name,
                    strerror_r(error, meaning, sizeof meaning));
}
