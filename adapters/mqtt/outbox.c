#include "adapters/mqtt/outbox.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "gateway/base/memory.h"

enum { MOST_BYTES = 4 * 1024 * 1024 };

struct letter {
    STAILQ_ENTRY(letter) link;
    size_t size;
    struct message message;
    char bytes[];
};

struct outbox {
    STAILQ_HEAD(, letter) letters;
    size_t bytes;
    struct metric *depth;
    struct metric *overflowed;
};

struct outbox *outbox_create(struct metrics *metrics)
{
    struct outbox *outbox = memory_allocate(1, sizeof *outbox);
    STAILQ_INIT(&outbox->letters);
    outbox->depth = metrics_queue_depth(metrics, "mqtt_outbox");
    outbox->overflowed = metrics_loss(metrics, "mqtt", "outbox_full");
    return outbox;
}

void outbox_destroy(struct outbox *outbox)
{
    while (outbox_first(outbox) != NULL) {
        outbox_remove_first(outbox);
    }
    free(outbox);
}

static const void *copy_to(char **place, const void *bytes, size_t size)
{
    if (bytes == NULL) {
        return NULL;
    }
    const void *copy = memcpy(*place, bytes, size);
    *place += size;
    return copy;
}

void outbox_add(struct outbox *outbox, const struct message *message)
{
    const size_t topic_size = strlen(message->topic) + 1;
    const size_t size =
        sizeof(struct letter) + topic_size + message->size + message->correlation_size;
    if (outbox->bytes + size > MOST_BYTES) {
        metric_add(outbox->overflowed, 1);
        return;
    }
    struct letter *letter = memory_allocate(1, size);
    char *place = letter->bytes;
    letter->size = size;
    letter->message = *message;
    letter->message.topic = copy_to(&place, message->topic, topic_size);
    letter->message.payload = copy_to(&place, message->payload, message->size);
    letter->message.correlation = copy_to(&place, message->correlation, message->correlation_size);
    STAILQ_INSERT_TAIL(&outbox->letters, letter, link);
    outbox->bytes += size;
    metric_add(outbox->depth, 1);
}

const struct message *outbox_first(const struct outbox *outbox)
{
    return STAILQ_EMPTY(&outbox->letters) ? NULL : &STAILQ_FIRST(&outbox->letters)->message;
}

void outbox_remove_first(struct outbox *outbox)
{
    struct letter *letter = STAILQ_FIRST(&outbox->letters);
    STAILQ_REMOVE_HEAD(&outbox->letters, link);
    outbox->bytes -= letter->size;
    metric_add(outbox->depth, -1);
    free(letter);
}
