#include "adapters/modbus/modbus_adapter.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "adapters/modbus/poller.h"
#include "adapters/modbus/rtu_server.h"
#include "adapters/modbus/tcp_server.h"
#include "gateway/base/clock.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/thread.h"
#include "gateway/config/config_slot.h"

#define PULSE_INTERVAL SECONDS(2)
#define PULSE_PATIENCE SECONDS(10)

/* One thread serves every client, so a request costs no hand-over and no lock but the image's. */
struct modbus_adapter {
    const struct config *first; /* the serial line goes on using it */
    struct responder *responder;
    struct tcp_server *tcp; /* NULL when off, like `rtu` */
    struct rtu_server *rtu;
    struct pulse *pulse;
    int poller;
    struct watch reply_watch;
    struct watch order_watch;
    pthread_t thread;

    /* Orders from the main thread. */
    int doorbell;
    struct config_slot reloaded;
    _Atomic bool stops;
};

static void on_replies(void *context, uint32_t events, monotime_t now)
{
    (void)events;
    const struct modbus_adapter *adapter = context;
    responder_collect(adapter->responder, now);
}

static void on_order(void *context, uint32_t events, monotime_t now)
{
    (void)events;
    struct modbus_adapter *adapter = context;
    doorbell_clear(adapter->doorbell);
    const struct config *config = config_slot_take(&adapter->reloaded);
    if (config == NULL) {
        return;
    }
    if (adapter->tcp != NULL) {
        tcp_server_reload(adapter->tcp, config->modbus, now);
    }
    responder_reload(adapter->responder, config);
    config_release(config);
}

static void *run(void *context)
{
    struct modbus_adapter *adapter = context;
    while (!adapter->stops) {
        const monotime_t now = clock_monotonic();
        monotime_t deadline = now + PULSE_INTERVAL;
        pulse_beat(adapter->pulse, now);
        responder_begin_turn(adapter->responder, now);
        if (adapter->tcp != NULL) {
            deadline = monotime_earlier(deadline, tcp_server_poll(adapter->tcp, now));
        }
        if (adapter->rtu != NULL) {
            deadline = monotime_earlier(deadline, rtu_server_poll(adapter->rtu, now));
        }
        const monotime_t log_due_at = request_log_poll(responder_log(adapter->responder), now);
        poller_wait(adapter->poller, monotime_earlier(deadline, log_due_at), now);
    }
    responder_collect(adapter->responder, clock_monotonic());
    return NULL;
}

static void destroy(struct modbus_adapter *adapter)
{
    if (adapter->rtu != NULL) {
        rtu_server_destroy(adapter->rtu);
    }
    if (adapter->tcp != NULL) {
        tcp_server_destroy(adapter->tcp);
    }
    if (adapter->responder != NULL) {
        responder_destroy(adapter->responder);
    }
    if (adapter->poller >= 0) {
        close(adapter->poller);
    }
    close(adapter->doorbell);
    config_release(config_slot_take(&adapter->reloaded));
    config_release(adapter->first);
    free(adapter);
}

/* False, with the cause logged. */
static bool open_servers(struct modbus_adapter *adapter, struct exchange *exchange)
{
    const struct modbus_config *settings = adapter->first->modbus;
    const int poller = epoll_create1(EPOLL_CLOEXEC);
    adapter->poller = poller;
    adapter->responder = poller >= 0 ? responder_create(adapter->first, exchange) : NULL;
    if (adapter->responder == NULL ||
        !poller_add(poller, adapter->doorbell, EPOLLIN, &adapter->order_watch) ||
        !poller_add(poller, responder_descriptor(adapter->responder), EPOLLIN,
                    &adapter->reply_watch)) {
        log_error("modbus", "cannot start: %s", strerror(errno));
        return false;
    }
    if (settings->rtu.device != NULL) {
        adapter->rtu =
            rtu_server_create(&settings->rtu, poller, adapter->responder, exchange->metrics);
    }
    if (settings->listen.host != NULL) {
        adapter->tcp = tcp_server_create(settings, poller, adapter->responder, exchange->metrics);
        return adapter->tcp != NULL;
    }
    return true;
}

struct modbus_adapter *modbus_adapter_start(const struct config *config, struct exchange *exchange)
{
    struct modbus_adapter *adapter = memory_allocate(1, sizeof *adapter);
    adapter->first = config_retain(config);
    adapter->doorbell = doorbell_create();
    adapter->reply_watch = (struct watch){adapter, on_replies};
    adapter->order_watch = (struct watch){adapter, on_order};
    adapter->pulse =
        liveness_watch(&exchange->liveness, "modbus", PULSE_PATIENCE, clock_monotonic());
    if (!open_servers(adapter, exchange) ||
        !thread_start(&adapter->thread, "modbus", run, adapter)) {
        destroy(adapter);
        return NULL;
    }
    return adapter;
}

void modbus_adapter_reload(struct modbus_adapter *adapter, const struct config *config)
{
    config_slot_put(&adapter->reloaded, config);
    doorbell_ring(adapter->doorbell);
}

void modbus_adapter_stop(struct modbus_adapter *adapter)
{
    adapter->stops = true;
    doorbell_ring(adapter->doorbell);
    pthread_join(adapter->thread, NULL);
    destroy(adapter);
}
