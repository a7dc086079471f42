#include "adapters/modbus/modbus_adapter.h"

struct modbus_adapter *modbus_adapter_start(const struct config *config, struct exchange *exchange)
{
    (void)config;
    (void)exchange;
    log_error("modbus", "not built yet");
    return NULL;
}
void modbus_adapter_reload(struct modbus_adapter *adapter, const struct config *config)
{
    (void)adapter;
    (void)config;
}
void modbus_adapter_stop(struct modbus_adapter *adapter)
{
    (void)adapter;
}
