#include "adapters/mqtt/live_topics.h"

#include <stdlib.h>

#include "adapters/mqtt/leftovers.h"
#include "adapters/mqtt/point_feed.h"
#include "adapters/mqtt/topic.h"
#include "gateway/base/text.h"
#include "gateway/image/image_json.h"

#define REFRESH SECONDS(10)

enum {
    QUEUED_CHANGES = 8192, /* nearly half a second of two saturated buses */
    MESSAGES_PER_TURN = 256,
    PAYLOAD_SIZE = 4096,
    NODE_SLOTS = PORT_COUNT * NODES_PER_PORT,
    MISSED_REFRESHES = 3, /* until a retained live value expires */
};

struct live_topics {
    const struct config *config;
    struct exchange *exchange;
    struct broker_link *link;
    struct point_feed *feed;
    bool is_data_first;

    uint64_t event_cursor;
    struct metric *lost_events;

    uint64_t nodes_revision; /* when the last pass over the nodes began */
    size_t next_slot;        /* of that pass */
    uint64_t sent_revisions[NODE_SLOTS];
};

struct live_topics *live_topics_create(const struct config *config, struct exchange *exchange,
                                       struct broker_link *link, int doorbell)
{
    struct live_topics *live = memory_allocate(1, sizeof *live);
    const struct feed_settings settings = {
        .part = "mqtt", .depth = QUEUED_CHANGES, .refresh = REFRESH};
    live->config = config;
    live->exchange = exchange;
    live->link = link;
    live->feed = point_feed_create(settings, config, exchange->image, exchange->metrics, doorbell);
    live->lost_events = metrics_loss(exchange->metrics, "mqtt", "event_overwritten");
    events_listen(exchange->events, doorbell);
    nodes_listen(exchange->nodes, doorbell);
    return live;
}

void live_topics_destroy(struct live_topics *live)
{
    point_feed_destroy(live->feed);
    free(live);
}

void live_topics_start_over(struct live_topics *live)
{
    point_feed_start_over(live->feed);
    for (size_t slot = 0; slot < NODE_SLOTS; slot++) {
        live->sent_revisions[slot] = 0;
    }
    live->next_slot = 0;
}

void live_topics_pause(struct live_topics *live)
{
    point_feed_pause(live->feed);
}

void live_topics_reload(struct live_topics *live, const struct config *config, monotime_t now)
{
    live->config = config;
    point_feed_reload(live->feed, config, now);
}

void live_topics_finish(struct live_topics *live)
{
    point_feed_finish(live->feed);
}

/* Closes the JSON object in `payload`, and publishes it with the flags of `message`. */
static void publish(struct live_topics *live, const char *branch, const char *name,
                    struct buffer *payload, struct message message)
{
    char topic[MESSAGE_TOPIC_SIZE];
    json_close_object(payload);
    message.topic = topic_join(topic, live->config->mqtt->prefix, branch, name);
    message.payload = payload->text;
    message.size = payload->length;
    broker_link_publish(live->link, &message);
}

/* Each of these sends at most one message, and returns whether it did. */

static bool send_event(struct live_topics *live, struct buffer *payload)
{
    const uint64_t last = live->event_cursor;
    struct event event;
    if (!events_next(live->exchange->events, &live->event_cursor, &event)) {
        return false;
    }
    metric_add(live->lost_events, (int64_t)(event.sequence - last - 1));
    json_put_event(payload, &event);
    publish(live, "event", "", payload, (struct message){.qos = 1});
    return true;
}

static bool send_node(struct live_topics *live, struct buffer *payload)
{
    struct nodes *nodes = live->exchange->nodes;
    while (live->next_slot < NODE_SLOTS || live->nodes_revision != nodes_revision(nodes)) {
        if (live->next_slot == NODE_SLOTS) {
            live->nodes_revision = nodes_revision(nodes);
            live->next_slot = 0;
        }
        const size_t slot = live->next_slot++;
        const enum port_id port = (enum port_id)(slot / NODES_PER_PORT);
        const uint8_t id = (uint8_t)(slot % NODES_PER_PORT);
        const struct node_record record = nodes_get(nodes, port, id);
        if (record.revision != live->sent_revisions[slot]) {
            char name[16];
            text_format(name, sizeof name, "%s/%u", port_name(port), id);
            live->sent_revisions[slot] = record.revision;
            json_put_node(payload, port, id, &record);
            publish(live, "node/", name, payload, (struct message){.qos = 1, .retained = true});
            return true;
        }
    }
    return false;
}

/* With MQTT 5 the broker drops a retained live value that is no longer being refreshed. */
static unsigned expiry_s(const struct feed_item *item)
{
    if (item->sample.quality != QUALITY_GOOD || point_is_lasting(item->point)) {
        return 0;
    }
    const monotime_t interval = item->point->min_interval;
    return (unsigned)((interval > REFRESH ? interval : REFRESH) / SECONDS(1)) * MISSED_REFRESHES;
}

static bool send_data(struct live_topics *live, struct buffer *payload, monotime_t now)
{
    struct feed_item item;
    if (!point_feed_next(live->feed, now, &item)) {
        return false;
    }
    const bool retained = point_is_retained(live->config, item.point) && !item.is_withdrawn;
    json_put_sample(payload, &item.sample, item.text);
    publish(live, "data/", item.point->name, payload,
            (struct message){.qos = live->config->mqtt->qos,
                             .retained = retained,
                             .expiry_s = retained ? expiry_s(&item) : 0});
    return true;
}

monotime_t live_topics_send(struct live_topics *live, monotime_t now)
{
    for (int count = 0; count < MESSAGES_PER_TURN; count++) {
        if (!broker_link_has_room(live->link, now)) {
            return MONOTIME_NEVER;
        }
        char memory[PAYLOAD_SIZE];
        struct buffer payload = buffer_over(memory, sizeof memory);
        json_open_object(&payload, NULL);
        /* On a full link, neither a storm of events nor the data may shut the other out. */
        live->is_data_first = !live->is_data_first;
        if (!(live->is_data_first && send_data(live, &payload, now)) &&
            !send_node(live, &payload) && !send_event(live, &payload) &&
            (live->is_data_first || !send_data(live, &payload, now))) {
            return point_feed_deadline(live->feed);
        }
    }
    return now;
}
