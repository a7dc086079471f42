#include "adapters/mqtt/own_session.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/mqtt/cmd_payload.h"
#include "adapters/mqtt/history_uplink.h"
#include "adapters/mqtt/leftovers.h"
#include "adapters/mqtt/live_topics.h"
#include "adapters/mqtt/set_payload.h"
#include "adapters/mqtt/topic.h"

/* Some brokers drop a client that subscribes where it may not. That must not go on for ever. */
enum { LEFTOVER_SEARCHES = 3 };

/* `online` waits until the loop asks for messages, which it does once Sparkplug has connected too.
 * That blocks for several round trips, and would make the first data and commands late. */
enum stage { STAGE_DOWN, STAGE_CONNECTED, STAGE_READY, STAGE_ONLINE };

struct own_session {
    const struct config *config;
    struct exchange *exchange;
    struct command_desk *desk;
    struct outbox *outbox;
    struct broker_link *link;
    struct live_topics *live;      /* NULL when `live` is off */
    struct history_uplink history; /* its recorder is NULL when it is off */
    char status_topic[MESSAGE_TOPIC_SIZE];
    enum stage stage;
    bool is_finishing;
    int searches_left;
};

static void receive(void *context, const struct message *message, bool is_timely, monotime_t now)
{
    struct own_session *session = context;
    const struct config *config = session->config;
    const char *point = topic_after(message->topic, config->mqtt->prefix, "set/");
    const char *name = topic_after(message->topic, config->mqtt->prefix, "cmd/");
    struct command command = {0};
    if (point != NULL) {
        (void)set_payload_parse(&command, config->catalog, point, message->payload, message->size);
    } else if (name != NULL) {
        (void)cmd_payload_parse(&command, config->allowed_commands, name, message->payload,
                                message->size);
    } else {
        if (message->retained) {
            leftover_correct(message, config, session->exchange, session->outbox, now);
        }
        return;
    }
    command_desk_take(session->desk, &command, message, is_timely, now);
}

struct own_session *own_session_create(const struct config *config, struct exchange *exchange,
                                       struct command_desk *desk, struct outbox *outbox,
                                       struct history_recorder *recorder, int doorbell)
{
    struct own_session *session = memory_allocate(1, sizeof *session);
    const struct link_owner owner = {
        .name = "mqtt", .client_id_suffix = "", .context = session, .received = receive};
    session->config = config;
    session->exchange = exchange;
    session->desk = desk;
    session->outbox = outbox;
    session->link = broker_link_create(config->mqtt, exchange, owner);
    if (config->mqtt->live) {
        session->live = live_topics_create(config, exchange, session->link, doorbell);
    }
    history_uplink_init(&session->history, recorder, session->link, config->mqtt->prefix);
    topic_join(session->status_topic, config->mqtt->prefix, "status", "");
    session->searches_left = LEFTOVER_SEARCHES;
    return session;
}

void own_session_destroy(struct own_session *session)
{
    if (session->live != NULL) {
        live_topics_destroy(session->live);
    }
    broker_link_destroy(session->link);
    free(session);
}

void own_session_reload(struct own_session *session, const struct config *config, monotime_t now)
{
    session->config = config;
    session->searches_left = LEFTOVER_SEARCHES;
    broker_link_set_command_timeout(session->link, config->mqtt->command_timeout);
    if (session->live != NULL) {
        live_topics_reload(session->live, config, now);
    }
}

struct broker_link *own_session_link(struct own_session *session)
{
    return session->link;
}

static struct message status(const struct own_session *session, const char *text)
{
    return (struct message){.topic = session->status_topic,
                            .payload = text,
                            .size = strlen(text),
                            .qos = 1,
                            .retained = true};
}

/* A broker sends what it has retained at once, so the subscription need not last. */
static void search_leftovers(struct own_session *session)
{
    const char *prefix = session->config->mqtt->prefix;
    char topics[2][MESSAGE_TOPIC_SIZE];
    char *const filters[] = {topic_join(topics[0], prefix, "data/", "#"),
                             topic_join(topics[1], prefix, "node/", "#")};
    const bool has_searched = broker_link_subscribe(session->link, filters, 2, 0) &&
                              broker_link_unsubscribe(session->link, filters, 2);
    session->searches_left = has_searched ? 0 : session->searches_left - 1;
}

static void go_online(struct own_session *session)
{
    const char *prefix = session->config->mqtt->prefix;
    char topics[2][MESSAGE_TOPIC_SIZE];
    char *const filters[] = {topic_join(topics[0], prefix, "set/", "#"),
                             topic_join(topics[1], prefix, "cmd/", "#")};
    /* At QoS 0 a broker has no reason to hold a command back behind a ping's acknowledgement. */
    if (!broker_link_subscribe_to_commands(session->link, filters, 2, 0)) {
        return;
    }
    session->stage = STAGE_ONLINE;
    session->exchange->report.mqtt_connected = true;
    if (session->live != NULL) {
        live_topics_start_over(session->live);
    }
    if (session->history.recorder != NULL) {
        history_uplink_start_over(&session->history);
    }
    const struct message online = status(session, "online");
    broker_link_publish(session->link, &online);
}

bool own_session_maintain(struct own_session *session, monotime_t now)
{
    if (session->stage != STAGE_DOWN && !broker_link_is_up(session->link)) {
        session->stage = STAGE_DOWN;
        session->exchange->report.mqtt_connected = false;
        if (session->live != NULL) {
            live_topics_pause(session->live);
        }
    }
    if (broker_link_is_due(session->link, now)) {
        const struct message will = status(session, "offline");
        session->stage = broker_link_connect(session->link, &will) ? STAGE_CONNECTED : STAGE_DOWN;
        return true;
    }
    if (session->stage != STAGE_DOWN && session->searches_left > 0) {
        search_leftovers(session);
        return true;
    }
    if (session->stage == STAGE_READY) {
        go_online(session);
        return true;
    }
    return false;
}

monotime_t own_session_send(struct own_session *session, monotime_t now)
{
    if (session->stage == STAGE_CONNECTED) {
        session->stage = STAGE_READY;
        return now;
    }
    history_uplink_settle(&session->history, now);
    for (const struct message *message = NULL; (message = outbox_first(session->outbox)) != NULL;) {
        if (!broker_link_has_room(session->link, now)) {
            return MONOTIME_NEVER;
        }
        broker_link_publish(session->link, message);
        outbox_remove_first(session->outbox);
    }
    const monotime_t deadline =
        session->live != NULL ? live_topics_send(session->live, now) : MONOTIME_NEVER;
    /* History gets only the room that live data leaves. */
    if (deadline <= now || session->history.recorder == NULL || session->is_finishing) {
        return deadline;
    }
    return monotime_earlier(deadline, history_uplink_send(&session->history, now));
}

void own_session_finish(struct own_session *session)
{
    session->is_finishing = true;
    if (session->live != NULL) {
        live_topics_finish(session->live);
    }
}

void own_session_leave(struct own_session *session, monotime_t deadline)
{
    const struct message offline = status(session, "offline");
    broker_link_leave(session->link, &offline, PARTING_GOODBYE, deadline);
}
