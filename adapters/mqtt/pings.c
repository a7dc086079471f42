#include "adapters/mqtt/pings.h"

#include <string.h>

#include "adapters/mqtt/topic.h"
#include "gateway/base/clock.h"
#include "gateway/base/json_writer.h"
#include "gateway/image/image_json.h"

enum { HANG_UPS_TO_GIVE_WAY = 2 /* one can be chance */ };

void pings_init(struct pings *pings, const char *prefix)
{
    *pings = (struct pings){.prefix = prefix};
    topic_join(pings->topic, prefix, "ping", "");
}

static bool has_given_way(const struct pings *pings)
{
    return pings->hang_ups == HANG_UPS_TO_GIVE_WAY;
}

struct message pings_message(const struct pings *pings, char memory[PING_PAYLOAD_SIZE])
{
    struct buffer payload = buffer_over(memory, PING_PAYLOAD_SIZE);
    if (has_given_way(pings)) {
        json_open_object(&payload, NULL);
        json_put_event(
            &payload,
            &(struct event){.type = "ping", .level = LOG_LEVEL_DEBUG, .stamp = clock_wall()});
        json_close_object(&payload);
    }
    return (struct message){
        .topic = pings->topic, .payload = memory, .size = payload.length, .qos = 1};
}

void pings_sent(struct pings *pings, int token)
{
    pings->tokens[pings->open_count++] = token;
}

void pings_oldest_answered(struct pings *pings)
{
    pings->was_ever_answered = true;
    pings->open_count--;
    memmove(pings->tokens, pings->tokens + 1, (size_t)pings->open_count * sizeof *pings->tokens);
}

void pings_connection_ended(struct pings *pings, bool by_broker)
{
    const bool is_suspect = by_broker && pings->open_count > 0 && !pings->was_ever_answered;
    pings->open_count = 0;
    if (is_suspect && !has_given_way(pings) && ++pings->hang_ups == HANG_UPS_TO_GIVE_WAY) {
        log_warning("mqtt",
                    "the broker hangs up at each message on %s, so pings now go out as events; "
                    "add that topic to its access list",
                    pings->topic);
        topic_join(pings->topic, pings->prefix, "event", "");
    }
}
