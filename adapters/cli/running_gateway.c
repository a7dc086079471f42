#include "adapters/cli/running_gateway.h"

#include <malloc.h>
#include <stdlib.h>

#include "adapters/can/can_open.h"
#include "adapters/http/http_adapter.h"
#include "adapters/modbus/modbus_adapter.h"
#include "adapters/mqtt/mqtt_adapter.h"
#include "adapters/store/file_store.h"
#include "gateway/runtime/can_thread.h"

struct running_gateway {
    const struct config *first; /* the parts that cannot be reloaded go on using it */
    const struct config *current;
    struct exchange *exchange;
    struct file_store *store;
    struct modbus_adapter *modbus;
    struct http_adapter *http;
    struct mqtt_adapter *mqtt;
    struct can_thread *can;
};

static bool start_north_side(struct running_gateway *gateway)
{
    const struct config *config = gateway->first;
    if (config->modbus != NULL) {
        gateway->modbus = modbus_adapter_start(config, gateway->exchange);
        if (gateway->modbus == NULL) {
            return false;
        }
    }
    if (config->http != NULL) {
        gateway->http = http_adapter_start(config, gateway->exchange);
        if (gateway->http == NULL) {
            return false;
        }
    }
    if (config->mqtt != NULL) {
        gateway->mqtt = mqtt_adapter_start(config, gateway->exchange);
        return gateway->mqtt != NULL;
    }
    return true;
}

static bool start_can_thread(struct running_gateway *gateway)
{
    const struct config *config = gateway->first;
    struct can_link links[PORT_COUNT] = {0};
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        if (config->ports[port].present) {
            links[port] = can_link_open(&config->ports[port].link, port_name(port),
                                        gateway->exchange->metrics);
        }
    }
    gateway->can =
        can_thread_start(config, gateway->exchange, file_store_storage(gateway->store), links);
    return gateway->can != NULL;
}

struct running_gateway *gateway_start(const struct config *config)
{
    struct running_gateway *gateway = memory_allocate(1, sizeof *gateway);
    gateway->first = config_retain(config);
    gateway->current = config_retain(config);
    gateway->exchange = exchange_create(config->catalog);
    gateway->store = file_store_create(config->node.state_dir);
    if (!start_north_side(gateway) || !start_can_thread(gateway)) {
        gateway_stop(gateway);
        return NULL;
    }
    return gateway;
}

static void hand_over(struct running_gateway *gateway, const struct config *config)
{
    log_configure(config->log);
    if (gateway->modbus != NULL) {
        modbus_adapter_reload(gateway->modbus, config);
    }
    if (gateway->http != NULL) {
        http_adapter_reload(gateway->http, config);
    }
    if (gateway->mqtt != NULL) {
        mqtt_adapter_reload(gateway->mqtt, config);
    }
    config_release(gateway->current);
    gateway->current = config_retain(config);
}

void gateway_reload(struct running_gateway *gateway)
{
    struct events *events = gateway->exchange->events;
    struct diagnostics diagnostics = {0};
    const struct config *config = config_reload(gateway->first, gateway->current, &diagnostics);
    for (size_t i = 0; i < diagnostics.count; i++) {
        const enum log_level level =
            diagnostics.items[i].is_error ? LOG_LEVEL_ERROR : LOG_LEVEL_WARNING;
        events_report(events, (struct event){.type = "config", .level = level}, "%s",
                      diagnostics.items[i].text);
    }
    if (config != NULL && can_thread_reload(gateway->can, config)) {
        hand_over(gateway, config);
        events_report(events, (struct event){.type = "reloaded", .level = LOG_LEVEL_INFO},
                      "reloaded %s", config->path);
    } else {
        events_report(events, (struct event){.type = "reload_failed", .level = LOG_LEVEL_ERROR},
                      "%s was not reloaded, and nothing has changed: %s", gateway->first->path,
                      config == NULL ? "it has errors" : "earlier reloads are still under way");
    }
    config_release(config);
    diagnostics_free(&diagnostics);
    (void)malloc_trim(0);
}

const struct gateway_report *gateway_report(const struct running_gateway *gateway)
{
    return &gateway->exchange->report;
}

/* With no CAN thread, nobody else would answer what the north side has already asked. */
static void refuse_requests(struct exchange *exchange)
{
    mailbox_close(exchange->requests);
    for (struct request *request = NULL; mailbox_take(exchange->requests, &request);) {
        outcome_fail(&request->outcome, REQUEST_BUS_DOWN, "the gateway is stopping");
        request_answer(request);
    }
}

void gateway_stop(struct running_gateway *gateway)
{
    if (gateway->can != NULL) {
        can_thread_stop(gateway->can);
    }
    refuse_requests(gateway->exchange);
    if (gateway->modbus != NULL) {
        modbus_adapter_stop(gateway->modbus);
    }
    if (gateway->http != NULL) {
        http_adapter_stop(gateway->http);
    }
    if (gateway->mqtt != NULL) {
        mqtt_adapter_stop(gateway->mqtt);
    }
    if (gateway->can != NULL) {
        can_thread_destroy(gateway->can);
    }
    file_store_destroy(gateway->store);
    exchange_destroy(gateway->exchange);
    config_release(gateway->current);
    config_release(gateway->first);
    free(gateway);
}
