/* The messages that a link sends only to have them acknowledged. They go to `ping`, where they
 * disturb nobody. If the broker hangs up on that topic, they go to `event`. */
#pragma once

#include "adapters/mqtt/message.h"
#include "gateway/base/buffer.h"

enum { MOST_OPEN_PINGS = 32, PING_PAYLOAD_SIZE = 160 };

struct pings {
    const char *prefix;
    char topic[MESSAGE_TOPIC_SIZE];
    int tokens[MOST_OPEN_PINGS]; /* of the unanswered ones, the oldest first */
    int open_count;
    bool was_ever_answered;
    int hang_ups; /* that came before the first answer */
};

/* The prefix outlives the pings. */
void pings_init(struct pings *pings, const char *prefix);

/* The message points into `pings` and `memory`. */
struct message pings_message(const struct pings *pings, char memory[PING_PAYLOAD_SIZE]);

/* Only while `open_count` is below MOST_OPEN_PINGS. */
void pings_sent(struct pings *pings, int token);
void pings_oldest_answered(struct pings *pings);

/* The connection has ended; `by_broker` unless the gateway gave it up. */
void pings_connection_ended(struct pings *pings, bool by_broker);
