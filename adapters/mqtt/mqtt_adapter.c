#include "adapters/mqtt/mqtt_adapter.h"

struct mqtt_adapter *mqtt_adapter_start(const struct config *config, struct exchange *exchange)
{
    (void)config;
    (void)exchange;
    log_error("mqtt", "not built yet");
    return NULL;
}
void mqtt_adapter_reload(struct mqtt_adapter *adapter, const struct config *config)
{
    (void)adapter;
    (void)config;
}
void mqtt_adapter_stop(struct mqtt_adapter *adapter)
{
    (void)adapter;
}
