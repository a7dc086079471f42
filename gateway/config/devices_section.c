#include "gateway/config/sections.h"

struct devices_draft *declare_devices(struct loader *loader, const struct setting *root)
{
    (void)loader;
    (void)root;
    return NULL;
}
void load_devices(struct loader *loader, struct devices_draft *draft)
{
    (void)loader;
    (void)draft;
}
