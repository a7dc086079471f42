#include "adapters/mqtt/broker_link.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/mqtt/backoff.h"
#include "adapters/mqtt/broker_dial.h"
#include "adapters/mqtt/broker_socket.h"
#include "adapters/mqtt/delay_guard.h"
#include "adapters/mqtt/paho_message.h"
#include "adapters/mqtt/pings.h"
#include "gateway/base/clock.h"
#include "gateway/base/memory.h"
#include "gateway/base/text.h"

#define CHECK_INTERVAL SECONDS(1)
#define SHORTEST_STALL MILLISECONDS(1)
#define LONGEST_STALL MILLISECONDS(64)

enum {
    MOST_UNSENT_BYTES = 32 * 1024,
    UNCORKED_MESSAGES = 2,    /* after each flush; corking costs two system calls */
    EXACTLY_ONCE_WINDOW = 20, /* mosquitto drops a client's QoS 2 messages beyond this */
    LEAVING_POLL_MS = 1,
    NO_TOKEN = -1,
};

struct broker_link {
    const struct mqtt_broker *broker;
    struct link_owner owner;
    char *client_id;
    struct events *events;
    struct metric *is_connected;
    struct metric *messages;
    struct metric *bytes;
    struct metric *refused;

    struct broker_connection connection;
    monotime_t keepalive; /* the configured one, unless the broker has demanded less */
    struct backoff backoff;
    monotime_t next_check;
    bool is_socket_full;

    int64_t allowance; /* the bytes that may be written before the socket is asked again */
    monotime_t stall;  /* how long to wait for room; 0 when there was some */
    int unflushed;
    bool expects_many;
    bool is_corked;
    int in_flight;
    int tracked_token;
    enum delivery delivery;
    struct delay_guard guard;
    struct pings pings;
};

struct broker_link *broker_link_create(const struct mqtt_config *config, struct exchange *exchange,
                                       struct link_owner owner)
{
    struct broker_link *link = memory_allocate(1, sizeof *link);
    const size_t size = strlen(config->broker.client_id) + strlen(owner.client_id_suffix) + 1;
    link->client_id = memory_allocate(size, 1);
    text_format(link->client_id, size, "%s%s", config->broker.client_id, owner.client_id_suffix);
    link->broker = &config->broker;
    link->owner = owner;
    link->events = exchange->events;
    link->connection.socket = -1;
    link->guard.timeout = config->command_timeout;
    link->keepalive = config->broker.keepalive;
    pings_init(&link->pings, config->prefix);

    struct metrics *metrics = exchange->metrics;
    char labels[64];
    text_format(labels, sizeof labels, "connection=\"%s\"", owner.name);
    link->is_connected = metrics_gauge(metrics, "xdigate_broker_connected", labels,
                                       "Whether the connection to the broker stands.");
    link->messages = metrics_counter(metrics, "xdigate_broker_messages_total", labels,
                                     "Messages published to the broker.");
    link->bytes = metrics_counter(metrics, "xdigate_broker_bytes_total", labels,
                                  "Bytes of topic and payload published to the broker.");
    link->refused = metrics_loss(metrics, owner.name, "refused_by_broker");
    return link;
}

void broker_link_destroy(struct broker_link *link)
{
    broker_hang_up(&link->connection, PARTING_ABRUPT);
    free(link->client_id);
    free(link);
}

bool broker_link_is_up(const struct broker_link *link)
{
    return link->connection.client != NULL;
}

bool broker_link_is_due(const struct broker_link *link, monotime_t now)
{
    return !broker_link_is_up(link) && now >= link->backoff.next_attempt;
}

static void hang_up(struct broker_link *link, enum parting parting)
{
    pings_connection_ended(&link->pings,
                           broker_socket_state(link->connection.socket) == SOCKET_CLOSED);
    broker_hang_up(&link->connection, parting);
    link->is_corked = link->is_socket_full = false;
    backoff_lost(&link->backoff, clock_monotonic());
    metric_set(link->is_connected, 0);
}

static void lose(struct broker_link *link, const char *cause)
{
    hang_up(link, PARTING_ABRUPT);
    events_report(link->events, (struct event){.type = "broker_lost", .level = LOG_LEVEL_WARNING},
                  "lost the %s connection to %s: %s", link->owner.name, link->broker->address,
                  cause);
}

static bool is_among(int token, const MQTTClient_deliveryToken *tokens, int count)
{
    for (int i = 0; i < count; i++) {
        if (tokens[i] == token) {
            return true;
        }
    }
    return false;
}

/* MQTT 3.1.1 has no way to refuse a message. */
static void note_acknowledgement(void *context, int token, int packet_type,
                                 MQTTProperties *properties, enum MQTTReasonCodes reason)
{
    struct broker_link *link = context;
    (void)packet_type;
    (void)properties;
    if (reason < MQTTREASONCODE_UNSPECIFIED_ERROR ||
        is_among(token, link->pings.tokens, link->pings.open_count)) {
        return;
    }
    const char *text = MQTTReasonCode_toString(reason);
    log_warning(link->owner.name, "the broker refused a message: %s",
                text != NULL ? text : "it gave no known reason");
    if (token == link->tracked_token) {
        link->tracked_token = NO_TOKEN;
        link->delivery = DELIVERY_REFUSED;
    } else {
        metric_add(link->refused, 1);
    }
}

static void note_failure(struct broker_link *link, const struct dial_failure *failure,
                         monotime_t start, monotime_t now)
{
    const bool is_news =
        backoff_failed(&link->backoff, failure->cause, failure->was_turned_away, now);
    log_write(is_news ? LOG_LEVEL_WARNING : LOG_LEVEL_DEBUG, link->owner.name,
              "cannot connect to %s: %s", link->broker->address, failure->cause);
    if (link->owner.is_secondary) {
        backoff_make_way(&link->backoff, now - start, now);
    }
    if (failure->demanded_keepalive > 0) {
        link->keepalive = failure->demanded_keepalive;
    }
}

bool broker_link_connect(struct broker_link *link, const struct message *will)
{
    const struct dial_order order = {.broker = link->broker,
                                     .client_id = link->client_id,
                                     .will = will,
                                     .keepalive = link->keepalive,
                                     .published = note_acknowledgement,
                                     .context = link};
    struct dial_failure failure;
    const monotime_t start = clock_monotonic();
    const bool connected = broker_dial(&order, &link->connection, &failure);
    const monotime_t now = clock_monotonic();
    if (!connected) {
        note_failure(link, &failure, start, now);
        return false;
    }
    backoff_connected(&link->backoff, now);
    link->next_check = now;
    link->allowance = link->stall = link->unflushed = link->in_flight = 0;
    link->tracked_token = NO_TOKEN;
    delay_guard_start(&link->guard, link->guard.timeout, now);
    metric_set(link->is_connected, 1);
    events_report(link->events, (struct event){.type = "broker_connected", .level = LOG_LEVEL_INFO},
                  "connected to %s for %s", link->broker->address, link->owner.name);
    return true;
}

/* What came in during a blocking call waits inside Paho, where poll() cannot see it. */
static bool end_round_trip(struct broker_link *link, MQTTResponse response)
{
    const bool was_answered = (int)response.reasonCode >= 0;
    MQTTResponse_free(response);
    link->next_check = 0;
    if (was_answered) {
        delay_guard_answered(&link->guard, 0, clock_monotonic());
    } else {
        lose(link, "the broker did not answer a subscription");
    }
    return was_answered;
}

bool broker_link_subscribe(struct broker_link *link, char *const filters[], int count, int qos)
{
    assert(count <= LINK_MOST_FILTERS);
    const bool is_version_5 = link->broker->version == MQTT_VERSION_5;
    int granted[LINK_MOST_FILTERS];
    MQTTSubscribe_options options[LINK_MOST_FILTERS];
    for (int i = 0; i < count; i++) {
        granted[i] = qos;
        options[i] = (MQTTSubscribe_options)MQTTSubscribe_options_initializer;
        options[i].retainAsPublished = 1;
    }
    broker_link_flush(link);
    const MQTTResponse response = MQTTClient_subscribeMany5(
        link->connection.client, count, filters, granted, is_version_5 ? options : NULL, NULL);
    for (int i = 0; i < count; i++) {
        if (is_version_5) {
            granted[i] =
                (int)(response.reasonCodes != NULL ? response.reasonCodes[i] : response.reasonCode);
        }
        if (granted[i] >= MQTT_BAD_SUBSCRIBE) {
            log_warning(link->owner.name, "the broker does not let the gateway read %s",
                        filters[i]);
        }
    }
    return end_round_trip(link, response);
}

bool broker_link_subscribe_to_commands(struct broker_link *link, char *const filters[], int count,
                                       int qos)
{
    delay_guard_start(&link->guard, link->guard.timeout, clock_monotonic());
    return broker_link_subscribe(link, filters, count, qos);
}

bool broker_link_unsubscribe(struct broker_link *link, char *const filters[], int count)
{
    return end_round_trip(
        link, MQTTClient_unsubscribeMany5(link->connection.client, count, filters, NULL));
}

static int send_message(struct broker_link *link, const struct message *message)
{
    if (!broker_link_is_up(link)) {
        return NO_TOKEN;
    }
    if ((link->unflushed++ >= UNCORKED_MESSAGES || link->expects_many) && !link->is_corked) {
        link->is_corked = true;
        broker_socket_cork(link->connection.socket, true);
    }
    int token = NO_TOKEN;
    if (!paho_publish(link->connection.client, link->broker->version == MQTT_VERSION_5, message,
                      &token)) {
        lose(link, "a message could not be written");
        return NO_TOKEN;
    }
    const int64_t bytes = (int64_t)(strlen(message->topic) + message->size);
    link->allowance -= bytes;
    if (message->qos > 0) {
        delay_guard_sent(&link->guard, ++link->in_flight, clock_monotonic());
    } else {
        delay_guard_sent_unconfirmed(&link->guard, (size_t)bytes);
    }
    if (message->qos == 2 && link->connection.window > EXACTLY_ONCE_WINDOW) {
        link->connection.window = EXACTLY_ONCE_WINDOW;
    }
    metric_add(link->messages, 1);
    metric_add(link->bytes, bytes);
    return token;
}

void broker_link_publish(struct broker_link *link, const struct message *message)
{
    (void)send_message(link, message);
}

void broker_link_publish_tracked(struct broker_link *link, const struct message *message)
{
    link->delivery = DELIVERY_PENDING;
    link->tracked_token = send_message(link, message);
}

enum delivery broker_link_delivery(const struct broker_link *link)
{
    return link->delivery;
}

int64_t broker_link_published(const struct broker_link *link)
{
    return metric_get(link->messages);
}

void broker_link_expect_many(struct broker_link *link, bool expects_many)
{
    link->expects_many = expects_many;
}

void broker_link_flush(struct broker_link *link)
{
    if (link->is_corked) {
        broker_socket_cork(link->connection.socket, false);
    }
    link->is_corked = false;
    link->unflushed = 0;
}

void broker_link_set_command_timeout(struct broker_link *link, monotime_t timeout)
{
    const monotime_t now = clock_monotonic();
    if (timeout != link->guard.timeout && delay_guard_is_timely(&link->guard, now)) {
        delay_guard_start(&link->guard, timeout, now);
    }
    link->guard.timeout = timeout;
}

static monotime_t next_ping(const struct broker_link *link)
{
    const bool can_send = !link->is_socket_full && link->in_flight < link->connection.window &&
                          link->pings.open_count < MOST_OPEN_PINGS;
    return can_send ? delay_guard_next_ping(&link->guard) : MONOTIME_NEVER;
}

static void ping_if_due(struct broker_link *link, monotime_t now)
{
    if (broker_link_is_up(link) && now >= next_ping(link)) {
        char memory[PING_PAYLOAD_SIZE];
        const struct message ping = pings_message(&link->pings, memory);
        const int token = send_message(link, &ping);
        if (token != NO_TOKEN) {
            pings_sent(&link->pings, token);
        }
    }
}

bool broker_link_has_room(struct broker_link *link, monotime_t now)
{
    ping_if_due(link, now);
    if (!broker_link_is_up(link) || link->in_flight >= link->connection.window) {
        return false;
    }
    if (link->allowance > 0) {
        return true;
    }
    broker_link_flush(link);
    if (broker_socket_state(link->connection.socket) == SOCKET_WRITABLE) {
        link->allowance = MOST_UNSENT_BYTES - broker_socket_unsent(link->connection.socket);
    }
    if (link->allowance > 0) {
        link->stall = 0;
        return true;
    }
    /* The kernel does not announce this much room, so look again, ever less often. */
    link->stall = monotime_earlier(link->stall + SHORTEST_STALL, LONGEST_STALL);
    link->next_check = monotime_earlier(link->next_check, now + link->stall);
    return false;
}

struct pollfd broker_link_wait(const struct broker_link *link)
{
    /* Paho reads only from a socket that it could also write to. */
    return (struct pollfd){.fd = link->connection.socket,
                           .events =
                               (short)(POLLRDHUP | (link->is_socket_full ? POLLOUT : POLLIN))};
}

monotime_t broker_link_deadline(const struct broker_link *link)
{
    return broker_link_is_up(link) ? monotime_earlier(link->next_check, next_ping(link))
                                   : link->backoff.next_attempt;
}

void broker_link_check(struct broker_link *link, monotime_t now)
{
    if (!broker_link_is_up(link)) {
        return;
    }
    const struct broker_connection *connection = &link->connection;
    const enum socket_state state = broker_socket_state(connection->socket);
    link->is_socket_full = state == SOCKET_FULL;
    link->next_check = now + monotime_earlier(CHECK_INTERVAL, connection->keepalive / 10);
    if (state == SOCKET_CLOSED) {
        lose(link, "the broker closed it; it has stopped, or another client has this client_id");
    } else if (broker_socket_silence(connection->socket) > connection->keepalive / 10 * 18) {
        /* Just before Paho gives up on its own PINGREQ, with a DISCONNECT that cancels the will. */
        lose(link, "the broker does not answer any more");
    }
    ping_if_due(link, now);
}

/* True when a message was acknowledged. */
static bool count_acknowledgements(struct broker_link *link, monotime_t now)
{
    MQTTClient_deliveryToken *tokens = NULL;
    if (link->in_flight == 0 ||
        MQTTClient_getPendingDeliveryTokens(link->connection.client, &tokens) != 0) {
        return false;
    }
    int count = 0;
    while (tokens != NULL && tokens[count] != NO_TOKEN) {
        count++;
    }
    if (link->tracked_token != NO_TOKEN && !is_among(link->tracked_token, tokens, count)) {
        link->tracked_token = NO_TOKEN;
        link->delivery = DELIVERY_ACCEPTED;
    }
    while (link->pings.open_count > 0 && !is_among(link->pings.tokens[0], tokens, count)) {
        pings_oldest_answered(&link->pings);
    }
    if (tokens != NULL) {
        MQTTClient_free(tokens);
    }
    const bool progressed = count < link->in_flight;
    if (progressed) {
        delay_guard_answered(&link->guard, link->in_flight - count, now);
    }
    link->in_flight = count;
    return progressed;
}

static void hand_over(struct broker_link *link, const char *topic,
                      const MQTTClient_message *arrived, monotime_t now)
{
    char response_topic[MESSAGE_TOPIC_SIZE];
    const struct message message = paho_message_read(topic, arrived, response_topic);
    const bool is_timely = delay_guard_is_timely(&link->guard, now);
    link->owner.received(link->owner.context, &message, is_timely, now);
}

bool broker_link_receive(struct broker_link *link, monotime_t now)
{
    if (!broker_link_is_up(link)) {
        return false;
    }
    char *topic = NULL;
    int topic_length = 0;
    MQTTClient_message *message = NULL;
    const int code =
        MQTTClient_receive(link->connection.client, &topic, &topic_length, &message, 0);
    const bool has_message = message != NULL;
    if (has_message) {
        if (code != MQTTCLIENT_TOPICNAME_TRUNCATED) {
            hand_over(link, topic, message, now);
        }
        MQTTClient_freeMessage(&message);
        MQTTClient_free(topic);
    }
    /* First this, because Paho forgets the unacknowledged messages of a lost connection. */
    if (!MQTTClient_isConnected(link->connection.client)) {
        lose(link, "it broke, or the broker closed it");
        return false;
    }
    return count_acknowledgements(link, now) || has_message;
}

static void wait_a_moment(struct broker_link *link)
{
    broker_link_flush(link);
    if (!broker_link_receive(link, clock_monotonic())) {
        struct pollfd wait = broker_link_wait(link);
        (void)poll(&wait, 1, LEAVING_POLL_MS);
        broker_link_check(link, clock_monotonic());
    }
}

void broker_link_leave(struct broker_link *link, const struct message *last, enum parting parting,
                       monotime_t deadline)
{
    bool is_sent = false;
    while (broker_link_is_up(link) && !(is_sent && link->delivery != DELIVERY_PENDING) &&
           clock_monotonic() < deadline) {
        if (!is_sent && broker_link_has_room(link, clock_monotonic())) {
            broker_link_publish_tracked(link, last);
            is_sent = true;
        }
        wait_a_moment(link);
    }
    if (broker_link_is_up(link)) {
        hang_up(link, is_sent && link->delivery == DELIVERY_ACCEPTED ? parting : PARTING_ABRUPT);
    }
}
