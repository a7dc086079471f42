#include "gateway/remote/xdi_report.h"

#include "gateway/base/text.h"

void xdi_report(struct events *events, const struct xdi_unit *unit, enum log_level level,
                const char *step, const char *format, ...)
{
    struct event event = {.type = "commissioning",
                          .level = level,
                          .ports = PORT_BIT(unit->port),
                          .node = unit->node,
                          .step = step};
    char statement[sizeof event.message];
    va_list arguments;
    va_start(arguments, format);
    text_format_list(statement, sizeof statement, format, arguments);
    va_end(arguments);
    text_format(event.device, sizeof event.device, "%s", unit->device);
    events_report(events, event, "%s (node %u on %s): %s", unit->device, unit->node,
                  port_name(unit->port), statement);
}
