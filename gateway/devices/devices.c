#include "gateway/devices/devices.h"
#include <stdlib.h>
struct devices *devices_create(const struct service_context *context,
                               const struct devices_settings *settings, struct own_node *own_node,
                               struct remotes *remotes, monotime_t now)
{
    (void)context;
    (void)settings;
    (void)own_node;
    (void)remotes;
    (void)now;
    return NULL;
}
struct service devices_service(struct devices *devices)
{
    return (struct service){.self = devices, .destroy = free};
}
void devices_reload(struct devices *devices, const struct devices_settings *settings,
                    monotime_t now)
{
    (void)devices;
    (void)settings;
    (void)now;
}
