#include "gateway/config/sections.h"

const char *const mqtt_reloadable_keys[] = {"writable", NULL};
void load_mqtt(struct loader *loader, const struct setting *root)
{
    load_writable(loader, setting_find(setting_find(root, "mqtt"), "writable"), REQUESTER_MQTT);
    if (setting_find(setting_find(root, "mqtt"), "commands") != NULL) {
        loader->config->allowed_commands = ~0U;
    }
}
