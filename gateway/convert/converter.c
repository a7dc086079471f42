#include "gateway/convert/converter.h"
#include <stdlib.h>
struct converter *converter_create(const struct service_context *context,
                                   const struct converter_settings *settings, monotime_t now)
{
    (void)context;
    (void)settings;
    (void)now;
    return NULL;
}
struct service converter_service(struct converter *converter)
{
    return (struct service){.self = converter, .destroy = free};
}
void converter_reload(struct converter *converter, const struct converter_settings *settings,
                      monotime_t now)
{
    (void)converter;
    (void)settings;
    (void)now;
}
