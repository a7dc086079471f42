#include "adapters/http/http_adapter.h"

struct http_adapter *http_adapter_start(const struct config *config, struct exchange *exchange)
{
    (void)config;
    (void)exchange;
    log_error("http", "not built yet");
    return NULL;
}
void http_adapter_reload(struct http_adapter *adapter, const struct config *config)
{
    (void)adapter;
    (void)config;
}
void http_adapter_stop(struct http_adapter *adapter)
{
    (void)adapter;
}
