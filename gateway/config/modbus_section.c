#include "gateway/config/sections.h"

const char *const modbus_reloadable_keys[] = {"writable", NULL};
void load_modbus(struct loader *loader, const struct setting *root)
{
    load_writable(loader, setting_find(setting_find(root, "modbus"), "writable"), REQUESTER_MODBUS);
}
