#include "adapters/mqtt/topic.h"

#include <string.h>

#include "gateway/base/buffer.h"
#include "gateway/base/bytes.h"

char *topic_join(char out[MESSAGE_TOPIC_SIZE], const char *prefix, const char *branch,
                 const char *name)
{
    struct buffer topic = buffer_over(out, MESSAGE_TOPIC_SIZE);
    buffer_append_text(&topic, prefix);
    buffer_append(&topic, "/", 1);
    buffer_append_text(&topic, branch);
    buffer_append_text(&topic, name);
    return out;
}

static const char *after(const char *text, const char *start)
{
    const size_t length = strlen(start);
    return text != NULL && strncmp(text, start, length) == 0 ? text + length : NULL;
}

const char *topic_after(const char *topic, const char *prefix, const char *branch)
{
    return after(after(after(topic, prefix), "/"), branch);
}

static bool is_publishable(const char *topic)
{
    for (const unsigned char *at = (const unsigned char *)topic; *at != '\0'; at++) {
        if (*at < ' ' || *at > '~' || *at == '+' || *at == '#') {
            return false;
        }
    }
    return topic[0] != '\0' && topic[0] != '$';
}

bool topic_suits_response(const char *topic, const char *prefix)
{
    static const char *const reserved[] = {"set",  "cmd",   "data",   "node",
                                           "ping", "event", "status", "history"};
    for (size_t i = 0; i < COUNT_OF(reserved); i++) {
        const char *rest = topic_after(topic, prefix, reserved[i]);
        if (rest != NULL && (*rest == '\0' || *rest == '/')) {
            return false;
        }
    }
    return is_publishable(topic) && after(topic, "spBv1.0/") == NULL;
}
