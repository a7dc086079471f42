#include "adapters/mqtt/sparkplug/edge_node.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/mqtt/sparkplug/announcer.h"
#include "adapters/mqtt/sparkplug/decode.h"
#include "adapters/mqtt/sparkplug/encode.h"
#include "adapters/mqtt/topic.h"
#include "gateway/base/clock.h"

#define LEAVING_TIME SECONDS(1)

enum { DEATH_SIZE = 128 };

struct edge_node {
    const struct config *config;
    const struct sparkplug_config *names;
    struct command_desk *desk;
    struct broker_link *link;
    struct announcer *announcer;
    struct metric *bad_states;

    char death_topic[MESSAGE_TOPIC_SIZE];
    char node_commands[MESSAGE_TOPIC_SIZE];
    char device_commands[MESSAGE_TOPIC_SIZE]; /* without the device */
    char host_topic[MESSAGE_TOPIC_SIZE];

    uint8_t bd_seq; /* of the connection that stands, or of the next one */
    bool is_connected;
    bool has_lost_host;
    int64_t host_timestamp;
};

/* A command's message, while its metrics are being read. */
struct arrival {
    struct edge_node *node;
    const struct message *message;
    bool is_timely;
    monotime_t now;
};

static point_id find_alias(void *context, uint64_t alias)
{
    const struct arrival *arrival = context;
    return announcer_find_alias(arrival->node->announcer, alias);
}

static void take_rebirth(void *context)
{
    const struct arrival *arrival = context;
    struct edge_node *node = arrival->node;
    if (!arrival->message->retained && !announcer_is_silent(node->announcer)) {
        announcer_begin(node->announcer, node->bd_seq, arrival->now);
    }
}

static void take_write(void *context, const struct command *command)
{
    const struct arrival *arrival = context;
    struct command judged = *command;
    if (announcer_is_silent(arrival->node->announcer)) {
        outcome_fail(&judged.refusal, REQUEST_BUSY, "the edge node waits for its primary host");
    }
    command_desk_take(arrival->node->desk, &judged, arrival->message, arrival->is_timely,
                      arrival->now);
}

static void take_host_state(struct edge_node *node, const struct message *message, monotime_t now)
{
    struct host_state state;
    if (!sparkplug_decode_state(message->payload, message->size, &state)) {
        metric_add(node->bad_states, 1);
        log_warning("sparkplug", "%s is not a STATE message of Sparkplug 3.0", node->host_topic);
        return;
    }
    /* An older one is the will of a session that the host has already replaced. */
    if (state.timestamp < node->host_timestamp || node->has_lost_host) {
        return;
    }
    node->host_timestamp = state.timestamp;
    const bool is_silent = announcer_is_silent(node->announcer);
    if (state.is_online && is_silent) {
        log_info("sparkplug", "the primary host %s is online", node->names->primary_host);
        announcer_begin(node->announcer, node->bd_seq, now);
    } else if (!state.is_online && !is_silent) {
        log_warning("sparkplug", "the primary host %s is offline", node->names->primary_host);
        announcer_fall_silent(node->announcer);
        node->has_lost_host = true;
    }
}

static void receive(void *context, const struct message *message, bool is_timely, monotime_t now)
{
    struct edge_node *node = context;
    const char *device = topic_after(message->topic, node->device_commands, "");
    if (device != NULL || strcmp(message->topic, node->node_commands) == 0) {
        struct arrival arrival = {node, message, is_timely, now};
        const struct sparkplug_orders orders = {&arrival, find_alias, take_rebirth, take_write};
        sparkplug_decode_command(node->config->catalog, device, message->payload, message->size,
                                 &orders);
    } else if (strcmp(message->topic, node->host_topic) == 0) {
        take_host_state(node, message, now);
    }
}

struct edge_node *edge_node_create(const struct config *config, struct exchange *exchange,
                                   struct command_desk *desk, int doorbell)
{
    struct edge_node *node = memory_allocate(1, sizeof *node);
    const struct link_owner owner = {.name = "sparkplug",
                                     .client_id_suffix = "-sparkplug",
                                     .is_secondary = true,
                                     .context = node,
                                     .received = receive};
    node->config = config;
    node->names = config->mqtt->sparkplug;
    node->desk = desk;
    node->link = broker_link_create(config->mqtt, exchange, owner);
    node->announcer = announcer_create(config, exchange, node->link, doorbell);
    node->bad_states = metrics_loss(exchange->metrics, "sparkplug", "bad_state");
    sparkplug_topic(node->death_topic, node->names, "NDEATH", NULL);
    sparkplug_topic(node->node_commands, node->names, "NCMD", NULL);
    sparkplug_topic(node->device_commands, node->names, "DCMD", NULL);
    if (node->names->primary_host != NULL) {
        topic_join(node->host_topic, SPARKPLUG_NAMESPACE, "STATE/", node->names->primary_host);
    }
    return node;
}

void edge_node_destroy(struct edge_node *node)
{
    announcer_destroy(node->announcer);
    broker_link_destroy(node->link);
    free(node);
}

void edge_node_reload(struct edge_node *node, const struct config *config, monotime_t now)
{
    node->config = config;
    broker_link_set_command_timeout(node->link, config->mqtt->command_timeout);
    announcer_reload(node->announcer, config, now);
}

struct broker_link *edge_node_link(struct edge_node *node)
{
    return node->link;
}

static struct message death(const struct edge_node *node, char memory[DEATH_SIZE])
{
    struct buffer payload = buffer_over(memory, DEATH_SIZE);
    sparkplug_put_header(&payload, clock_wall(), SPARKPLUG_NO_SEQ);
    sparkplug_put_bd_seq(&payload, clock_wall(), node->bd_seq);
    return (struct message){
        .topic = node->death_topic, .payload = memory, .size = payload.length, .qos = 1};
}

void edge_node_leave(struct edge_node *node, monotime_t deadline)
{
    char memory[DEATH_SIZE];
    const struct message last = death(node, memory);
    broker_link_leave(node->link, &last, PARTING_GOODBYE_AND_WILL, deadline);
}

static void open_session(struct edge_node *node)
{
    char memory[DEATH_SIZE];
    const struct message will = death(node, memory);
    if (!broker_link_connect(node->link, &will)) {
        /* The broker may have taken the will all the same, and that must not end a later birth. */
        node->bd_seq++;
        return;
    }
    node->is_connected = true;
    const bool has_host = node->names->primary_host != NULL;
    char devices[MESSAGE_TOPIC_SIZE];
    char *const filters[] = {node->node_commands,
                             topic_join(devices, node->device_commands, "+", ""), node->host_topic};
    if (!broker_link_subscribe_to_commands(node->link, filters, has_host ? 3 : 2, 1)) {
        return;
    }
    if (has_host) {
        log_info("sparkplug", "waiting for the primary host %s", node->names->primary_host);
    } else {
        announcer_begin(node->announcer, node->bd_seq, clock_monotonic());
    }
}

bool edge_node_maintain(struct edge_node *node, bool is_reachable, monotime_t now)
{
    const bool must_leave = node->has_lost_host;
    if (must_leave) {
        edge_node_leave(node, now + LEAVING_TIME);
        node->has_lost_host = false;
    }
    if (node->is_connected && !broker_link_is_up(node->link)) {
        node->is_connected = false;
        node->bd_seq++;
        announcer_fall_silent(node->announcer);
    }
    if (is_reachable && broker_link_is_due(node->link, now)) {
        open_session(node);
        return true;
    }
    return must_leave;
}

monotime_t edge_node_send(struct edge_node *node, monotime_t now)
{
    return announcer_send(node->announcer, now);
}
