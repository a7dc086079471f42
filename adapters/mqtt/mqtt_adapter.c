#include "adapters/mqtt/mqtt_adapter.h"

#include <stdlib.h>
#include <unistd.h>

#include "adapters/mqtt/broker_dial.h"
#include "adapters/mqtt/mqtt_loop.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/thread.h"
#include "gateway/config/config_slot.h"

/* Together they stay within 3 s. */
#define GOODBYE_TIME MILLISECONDS(1600)
#define STOP_PATIENCE MILLISECONDS(1900)
#define CUT_PATIENCE MILLISECONDS(500)

struct mqtt_adapter {
    const struct config *first;
    struct history_recorder *recorder; /* NULL when there is no history */
    struct mqtt_loop *loop;
    pthread_t thread;
    int doorbell;
    struct config_slot reloaded;
    _Atomic bool is_stopping;
};

static void *run(void *context)
{
    struct mqtt_adapter *adapter = context;
    while (!adapter->is_stopping) {
        const struct config *config = config_slot_take(&adapter->reloaded);
        if (config != NULL) {
            mqtt_loop_reload(adapter->loop, config);
            config_release(config);
        }
        mqtt_loop_turn(adapter->loop);
    }
    mqtt_loop_finish(adapter->loop, GOODBYE_TIME);
    return NULL;
}

static void stop_recorder(struct mqtt_adapter *adapter)
{
    if (adapter->recorder != NULL) {
        history_recorder_stop(adapter->recorder);
    }
}

static void destroy(struct mqtt_adapter *adapter)
{
    if (adapter->loop != NULL) {
        mqtt_loop_destroy(adapter->loop);
    }
    config_release(config_slot_take(&adapter->reloaded));
    config_release(adapter->first);
    close(adapter->doorbell);
    free(adapter);
}

struct mqtt_adapter *mqtt_adapter_start(const struct config *config, struct exchange *exchange)
{
    broker_dial_prepare(&config->mqtt->broker);
    struct mqtt_adapter *adapter = memory_allocate(1, sizeof *adapter);
    adapter->first = config_retain(config);
    adapter->doorbell = doorbell_create();
    if (config->mqtt->history != NULL) {
        adapter->recorder = history_recorder_start(config, exchange, adapter->doorbell);
        if (adapter->recorder == NULL) {
            destroy(adapter);
            return NULL;
        }
    }
    adapter->loop = mqtt_loop_create(config, exchange, adapter->recorder, adapter->doorbell);
    if (!thread_start(&adapter->thread, "mqtt", run, adapter)) {
        stop_recorder(adapter);
        destroy(adapter);
        return NULL;
    }
    return adapter;
}

void mqtt_adapter_reload(struct mqtt_adapter *adapter, const struct config *config)
{
    if (adapter->recorder != NULL) {
        history_recorder_reload(adapter->recorder, config);
    }
    config_slot_put(&adapter->reloaded, config);
    doorbell_ring(adapter->doorbell);
}

/* False when the thread had to be left behind in a name look-up. */
static bool end_thread(pthread_t thread)
{
    paho_watch_cut_attempts();
    if (thread_join_within(thread, STOP_PATIENCE)) {
        return true;
    }
    paho_watch_cut_connections();
    if (thread_join_within(thread, CUT_PATIENCE)) {
        return true;
    }
    if (paho_watch_abandon_attempt()) {
        pthread_detach(thread);
        return false;
    }
    pthread_join(thread, NULL);
    return true;
}

void mqtt_adapter_stop(struct mqtt_adapter *adapter)
{
    adapter->is_stopping = true;
    doorbell_ring(adapter->doorbell);
    const bool has_ended = end_thread(adapter->thread);
    stop_recorder(adapter);
    /* A thread that is left behind holds Paho's lock, so its memory waits for the program's end. */
    if (has_ended) {
        destroy(adapter);
    }
}
