#include "adapters/mqtt/leftovers.h"

#include <string.h>

#include "adapters/mqtt/point_feed.h"
#include "adapters/mqtt/topic.h"
#include "gateway/base/clock.h"
#include "gateway/base/text.h"
#include "gateway/config/mqtt/mqtt_config.h"
#include "gateway/image/image_json.h"

enum { PAYLOAD_SIZE = 2048 };

bool point_is_retained(const struct config *config, const struct point *point)
{
    return config->mqtt->retain || point_is_lasting(point);
}

/* Inside a JSON string a quote is escaped, so this can only find a member of the object. */
static const char *find_member(const struct message *message, const char *member)
{
    return memmem(message->payload, message->size, member, strlen(member));
}

/* These two return whether there is a correction. An empty one deletes the retained message. */

static bool correct_data(const struct message *message, const char *name,
                         const struct config *config, struct image *image, monotime_t now,
                         struct buffer *out)
{
    static const char good[] = "\"quality\":\"good\"";
    const point_id id = catalog_find(config->catalog, name);
    const struct point *point = point_if_selected(config, id);
    if (point == NULL || !config->mqtt->live || !point_is_retained(config, point)) {
        /* Only what has the gateway's own form is the gateway's to delete. */
        return find_member(message, "\"quality\":\"") != NULL;
    }
    const char *quality = find_member(message, good);
    if (quality == NULL || image_read(image, id, now).quality != QUALITY_NONE) {
        return false;
    }
    const char *start = message->payload;
    const char *rest = quality + strlen(good);
    buffer_append(out, start, (size_t)(quality - start));
    buffer_append_text(out, "\"quality\":\"stale\"");
    buffer_append(out, rest, message->size - (size_t)(rest - start));
    return !out->overflowed;
}

static bool correct_node(const struct message *message, const char *name,
                         const struct config *config, struct nodes *nodes, struct buffer *out)
{
    for (enum port_id port = 0; port < PORT_COUNT; port++) {
        const char *number = topic_after(name, port_name(port), "");
        int64_t id = 0;
        if (number == NULL || !text_to_integer(number, &id) || id < 1 || id >= NODES_PER_PORT) {
            continue;
        }
        if (!config->mqtt->live) {
            return true;
        }
        json_open_object(out, NULL);
        json_put_node(out, port, (uint8_t)id, &(struct node_record){.stamp = clock_wall()});
        json_close_object(out);
        return nodes_get(nodes, port, (uint8_t)id).revision == 0 &&
               find_member(message, "\"state\":\"unknown\"") == NULL;
    }
    return false;
}

void leftover_correct(const struct message *message, const struct config *config,
                      struct exchange *exchange, struct outbox *outbox, monotime_t now)
{
    const char *point = topic_after(message->topic, config->mqtt->prefix, "data/");
    const char *node = topic_after(message->topic, config->mqtt->prefix, "node/");
    char memory[PAYLOAD_SIZE];
    struct buffer payload = buffer_over(memory, sizeof memory);
    if ((point != NULL && correct_data(message, point, config, exchange->image, now, &payload)) ||
        (node != NULL && correct_node(message, node, config, exchange->nodes, &payload))) {
        /* At the QoS of what may follow on the topic, or the broker could swap the two. */
        outbox_add(outbox, &(struct message){.topic = message->topic,
                                             .payload = payload.text,
                                             .size = payload.length,
                                             .qos = point != NULL ? config->mqtt->qos : 1,
                                             .retained = true});
    }
}
