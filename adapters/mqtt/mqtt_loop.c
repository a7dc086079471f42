#include "adapters/mqtt/mqtt_loop.h"

#include <stdlib.h>

#include "adapters/mqtt/own_session.h"
#include "adapters/mqtt/sparkplug/edge_node.h"
#include "gateway/base/clock.h"
#include "gateway/base/doorbell.h"
#include "gateway/base/rush_meter.h"

/* Long, because a name look-up or a frozen broker blocks the thread, and is no reason to restart
 * the gateway. */
#define PULSE_PATIENCE SECONDS(300)

/* In a rush, changes are gathered for this long and leave in one packet. */
#define GATHERING_TIME MILLISECONDS(5)

enum { MOST_LINKS = 2, PACKETS_PER_TURN = 64 };
enum { WAIT_DOORBELL, WAIT_ANSWERS, WAIT_LINKS };

struct mqtt_loop {
    const struct config *config;
    int doorbell;
    struct pulse *pulse;
    struct outbox *outbox;
    struct command_desk *desk;
    struct own_session *session;
    struct edge_node *edge_node; /* NULL when Sparkplug is off */

    struct broker_link *links[MOST_LINKS]; /* the own session's comes first */
    size_t link_count;
    bool has_packets;

    struct rush_meter rush;
    int64_t published; /* as far as the meter has counted */
};

struct mqtt_loop *mqtt_loop_create(const struct config *config, struct exchange *exchange,
                                   struct history_recorder *recorder, int doorbell)
{
    struct mqtt_loop *loop = memory_allocate(1, sizeof *loop);
    loop->config = config_retain(config);
    loop->doorbell = doorbell;
    loop->pulse = liveness_watch(&exchange->liveness, "mqtt", PULSE_PATIENCE, clock_monotonic());
    loop->outbox = outbox_create(exchange->metrics);
    loop->desk = command_desk_create(exchange, config->mqtt->prefix, loop->outbox);
    loop->session =
        own_session_create(config, exchange, loop->desk, loop->outbox, recorder, doorbell);
    loop->links[loop->link_count++] = own_session_link(loop->session);
    if (config->mqtt->sparkplug != NULL) {
        loop->edge_node = edge_node_create(config, exchange, loop->desk, doorbell);
        loop->links[loop->link_count++] = edge_node_link(loop->edge_node);
    }
    return loop;
}

void mqtt_loop_destroy(struct mqtt_loop *loop)
{
    if (loop->edge_node != NULL) {
        edge_node_destroy(loop->edge_node);
    }
    own_session_destroy(loop->session);
    command_desk_destroy(loop->desk);
    outbox_destroy(loop->outbox);
    config_release(loop->config);
    free(loop);
}

void mqtt_loop_reload(struct mqtt_loop *loop, const struct config *config)
{
    const monotime_t now = clock_monotonic();
    own_session_reload(loop->session, config, now);
    if (loop->edge_node != NULL) {
        edge_node_reload(loop->edge_node, config, now);
    }
    config_release(loop->config);
    loop->config = config_retain(config);
}

/* Paho reads from whichever of its sockets is ready, and may keep further packets in its TLS
 * buffer, so all links are read until two rounds have brought nothing. */
static void receive(struct mqtt_loop *loop)
{
    int idle_rounds = 0;
    for (size_t i = 0; i < loop->link_count; i++) {
        broker_link_check(loop->links[i], clock_monotonic());
    }
    for (int round = 0; round < PACKETS_PER_TURN && idle_rounds < 2; round++) {
        idle_rounds++;
        for (size_t i = 0; i < loop->link_count; i++) {
            if (broker_link_receive(loop->links[i], clock_monotonic())) {
                idle_rounds = 0;
            }
        }
    }
    loop->has_packets = idle_rounds < 2;
}

/* Returns when to send again. */
static monotime_t send_waiting(struct mqtt_loop *loop, monotime_t now)
{
    monotime_t deadline = own_session_send(loop->session, now);
    if (loop->edge_node != NULL) {
        deadline = monotime_earlier(deadline, edge_node_send(loop->edge_node, now));
    }
    for (size_t i = 0; i < loop->link_count; i++) {
        broker_link_flush(loop->links[i]);
    }
    return deadline;
}

static bool judge_rush(struct mqtt_loop *loop, monotime_t now)
{
    int64_t published = 0;
    for (size_t i = 0; i < loop->link_count; i++) {
        published += broker_link_published(loop->links[i]);
    }
    const bool is_rush = rush_meter_count(&loop->rush, published - loop->published, now);
    loop->published = published;
    for (size_t i = 0; i < loop->link_count; i++) {
        broker_link_expect_many(loop->links[i], is_rush);
    }
    return is_rush;
}

/* Waits until `deadline` at the latest, and takes in what has come. */
static void wait_for_work(struct mqtt_loop *loop, monotime_t deadline, monotime_t now)
{
    struct pollfd waits[WAIT_LINKS + MOST_LINKS] = {
        [WAIT_DOORBELL] = {.fd = loop->doorbell, .events = POLLIN},
        [WAIT_ANSWERS] = {.fd = command_desk_descriptor(loop->desk), .events = POLLIN},
    };
    monotime_t links_deadline = loop->has_packets ? now : MONOTIME_NEVER;
    for (size_t i = 0; i < loop->link_count; i++) {
        waits[WAIT_LINKS + i] = broker_link_wait(loop->links[i]);
        /* The second link does not connect while the first is down. */
        if (i == 0 || broker_link_is_up(loop->links[0]) || broker_link_is_up(loop->links[i])) {
            links_deadline = monotime_earlier(links_deadline, broker_link_deadline(loop->links[i]));
        }
    }
    if (judge_rush(loop, now)) {
        waits[WAIT_DOORBELL].fd = -1;
        deadline = monotime_earlier(deadline, now + GATHERING_TIME);
    }
    deadline = monotime_earlier(deadline, links_deadline);
    (void)poll(waits, WAIT_LINKS + loop->link_count, clock_timeout_ms(deadline, now));

    now = clock_monotonic();
    if (waits[WAIT_DOORBELL].revents != 0) {
        doorbell_clear(loop->doorbell);
    }
    if (waits[WAIT_ANSWERS].revents != 0) {
        command_desk_collect(loop->desk);
    }
    if (now >= links_deadline || (waits[WAIT_LINKS].revents | waits[WAIT_LINKS + 1].revents) != 0) {
        receive(loop);
    }
}

void mqtt_loop_turn(struct mqtt_loop *loop)
{
    const monotime_t now = clock_monotonic();
    pulse_beat(loop->pulse, now);
    if (own_session_maintain(loop->session, now) ||
        (loop->edge_node != NULL &&
         edge_node_maintain(loop->edge_node, broker_link_is_up(loop->links[0]), now))) {
        receive(loop);
        return;
    }
    wait_for_work(loop, send_waiting(loop, now), now);
}

static bool is_all_sent(struct mqtt_loop *loop, monotime_t now)
{
    const bool has_more = send_waiting(loop, now) <= now;
    return !broker_link_is_up(loop->links[0]) ||
           (!has_more && broker_link_has_room(loop->links[0], now));
}

void mqtt_loop_finish(struct mqtt_loop *loop, monotime_t patience)
{
    const monotime_t start = clock_monotonic();
    command_desk_collect(loop->desk);
    own_session_finish(loop->session);
    for (monotime_t now = start; now < start + patience / 2 && !is_all_sent(loop, now);
         now = clock_monotonic()) {
        wait_for_work(loop, now + MILLISECONDS(1), now);
    }
    if (loop->edge_node != NULL) {
        edge_node_leave(loop->edge_node, start + patience * 3 / 4);
    }
    own_session_leave(loop->session, start + patience);
}
