#include "gateway/config/sections.h"

struct converter_draft *declare_converter(struct loader *loader, const struct setting *root)
{
    (void)loader;
    (void)root;
    return NULL;
}
void load_converter(struct loader *loader, struct converter_draft *draft)
{
    (void)loader;
    (void)draft;
}
