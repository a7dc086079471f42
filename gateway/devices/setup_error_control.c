/* How the gateway watches a device, and how the device watches the gateway. */
#include "gateway/devices/setup.h"

enum {
    OBJECT_GUARD_TIME = 0x100C,
    OBJECT_LIFE_TIME_FACTOR = 0x100D,
    OBJECT_HEARTBEAT_CONSUMER = 0x1016,
    OBJECT_HEARTBEAT_PRODUCER = 0x1017,

    DEFAULT_BEAT_MS = 500,
    LONGEST_KEPT_BEAT_MS = 1000, /* three of them are a live value's timeout */
    GATEWAY_MISSED_HEARTBEATS = 3,
    CONSUMER_NODE_SHIFT = 16,
};

static bool watches_gateway(const struct device *device)
{
    return (device->settings->quirks & QUIRK_WATCHES_GATEWAY) != 0;
}

static void choose(struct device *device, enum supervision supervision, int64_t period_ms)
{
    device->supervision = supervision;
    device->beat_period = MILLISECONDS(period_ms);
}

/* --- Guarding --- */

static void check_life_guarding(struct device *device, monotime_t now)
{
    if (watches_gateway(device) && (setup_answer(device, OBJECT_GUARD_TIME, 0) == NULL ||
                                    setup_answer(device, OBJECT_LIFE_TIME_FACTOR, 0) == NULL)) {
        device_warn(device, "refuses life guarding, so it will not notice the loss of the gateway");
    }
    setup_parameters(device, now);
}

static void start_guarding(struct device *device, monotime_t now)
{
    const uint16_t time_ms = device->guard_time_ms != 0 ? device->guard_time_ms : DEFAULT_BEAT_MS;
    choose(device, BY_GUARDING, time_ms);
    setup_write(device, OBJECT_HEARTBEAT_PRODUCER, 0, TYPE_U16, 0);
    setup_write(device, OBJECT_GUARD_TIME, 0, TYPE_U16, time_ms);
    setup_write(device, OBJECT_LIFE_TIME_FACTOR, 0, TYPE_U8, device->life_time_factor);
    setup_transfer(device, check_life_guarding, now);
}

/* --- Heartbeat --- */

static void check_consumer(struct device *device, monotime_t now)
{
    if (setup_answer(device, OBJECT_HEARTBEAT_CONSUMER, 1) == NULL) {
        device_warn(device, "does not watch the gateway's heartbeat, so it will not notice the "
                            "loss of the gateway");
    }
    setup_parameters(device, now);
}

static void set_consumer(struct device *device, monotime_t now)
{
    if (!watches_gateway(device)) {
        setup_parameters(device, now);
        return;
    }
    const int64_t own_id = device->fleet->context->bus->node_id;
    const int64_t patience_ms =
        GATEWAY_MISSED_HEARTBEATS * own_node_heartbeat(device->fleet->own_node) / MILLISECONDS(1);
    if (patience_ms > 0) {
        setup_write(device, OBJECT_HEARTBEAT_CONSUMER, 1, TYPE_U32,
                    own_id << CONSUMER_NODE_SHIFT |
                        (patience_ms < UINT16_MAX ? patience_ms : UINT16_MAX));
    }
    setup_transfer(device, check_consumer, now);
}

static void write_producer(struct device *device, device_step next, monotime_t now)
{
    const uint16_t wanted_ms = device->settings->heartbeat_ms;
    setup_write(device, OBJECT_HEARTBEAT_PRODUCER, 0, TYPE_U16,
                wanted_ms != 0 ? wanted_ms : DEFAULT_BEAT_MS);
    setup_transfer(device, next, now);
}

static bool took_producer(struct device *device)
{
    const int64_t period_ms = setup_number(device, OBJECT_HEARTBEAT_PRODUCER, 0, 0);
    if (period_ms != 0) {
        choose(device, BY_HEARTBEAT, period_ms);
    }
    return period_ms != 0;
}

static void check_producer_again(struct device *device, monotime_t now)
{
    /* A heartbeat that cannot be changed still serves. */
    if (took_producer(device) || device->beat_period != 0) {
        set_consumer(device, now);
    } else {
        start_guarding(device, now);
    }
}

static void check_producer(struct device *device, monotime_t now)
{
    if (took_producer(device)) {
        set_consumer(device, now);
        return;
    }
    /* Some devices, the WIKA for one, refuse a heartbeat while guarding is set. */
    setup_write(device, OBJECT_GUARD_TIME, 0, TYPE_U16, 0);
    setup_write(device, OBJECT_LIFE_TIME_FACTOR, 0, TYPE_U8, 0);
    write_producer(device, check_producer_again, now);
}

static bool producer_serves(const struct device_settings *settings, int64_t found_ms)
{
    if (settings->heartbeat_ms != 0) {
        return found_ms == settings->heartbeat_ms;
    }
    return (settings->quirks & QUIRK_KEEPS_HEARTBEAT) != 0 ||
           (found_ms != 0 && found_ms <= LONGEST_KEPT_BEAT_MS);
}

static void judge_producer(struct device *device, monotime_t now)
{
    const int64_t found_ms = setup_number(device, OBJECT_HEARTBEAT_PRODUCER, 0, 0);
    choose(device, found_ms != 0 ? BY_HEARTBEAT : BY_SDO, found_ms);
    if (!device_is_managed(device) || device->is_unwatched) {
        setup_parameters(device, now);
    } else if (producer_serves(device->settings, found_ms)) {
        set_consumer(device, now);
    } else {
        write_producer(device, check_producer, now);
    }
}

void setup_error_control(struct device *device, monotime_t now)
{
    if (device_is_managed(device) && device->guard_time_ms != 0 && !device->is_unwatched) {
        start_guarding(device, now);
        return;
    }
    if (device_is_managed(device) && device->is_unwatched) {
        /* Or it would take the end of the guard requests for the loss of the gateway. */
        setup_write(device, OBJECT_GUARD_TIME, 0, TYPE_U16, 0);
    }
    setup_read(device, OBJECT_HEARTBEAT_PRODUCER, 0, TYPE_U16);
    setup_transfer(device, judge_producer, now);
}
