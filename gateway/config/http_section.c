#include "gateway/config/sections.h"

void load_http(struct loader *loader, const struct setting *root)
{
    (void)loader;
    (void)root;
}
