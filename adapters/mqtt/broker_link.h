/* A connection to the broker that comes and goes. Paho runs without a thread of its own, and its
 * state is global, so one thread must drive all links. Only the calls that say so block. */
#pragma once

#include <poll.h>

#include "adapters/mqtt/message.h"
#include "gateway/config/mqtt/mqtt_config.h"
#include "gateway/image/exchange.h"

enum { LINK_MOST_FILTERS = 4 };

struct broker_link;

struct link_owner {
    const char *name; /* a string literal, for the log and the metrics */
    const char *client_id_suffix;
    bool is_secondary; /* its failing attempts must leave the thread to the other link */
    void *context;
    /* `is_timely` is false when the message may have waited in a stalled connection. */
    void (*received)(void *context, const struct message *message, bool is_timely, monotime_t now);
};

/* The configuration outlives the link. */
struct broker_link *broker_link_create(const struct mqtt_config *config, struct exchange *exchange,
                                       struct link_owner owner);
void broker_link_destroy(struct broker_link *link);

void broker_link_set_command_timeout(struct broker_link *link, monotime_t timeout);

bool broker_link_is_up(const struct broker_link *link);

/* Whether it is down, and its back-off has passed. */
bool broker_link_is_due(const struct broker_link *link, monotime_t now);

/* Blocks. A failure is logged. */
bool broker_link_connect(struct broker_link *link, const struct message *will);

/* These block for a round trip, and take the link down when that fails. A filter that the broker
 * refuses is logged. */
bool broker_link_subscribe(struct broker_link *link, char *const filters[], int count, int qos);
bool broker_link_unsubscribe(struct broker_link *link, char *const filters[], int count);

/* The same for the filters that commands come by, once on each connection. */
bool broker_link_subscribe_to_commands(struct broker_link *link, char *const filters[], int count,
                                       int qos);

/* Publishes `last`, at QoS 1, and disconnects. Blocks until `deadline` at the latest, and then
 * leaves it to the broker to send the will. */
void broker_link_leave(struct broker_link *link, const struct message *last, enum parting parting,
                       monotime_t deadline);

/* --- Waiting and receiving --- */

struct pollfd broker_link_wait(const struct broker_link *link);

/* When a link that is down is due, or one that is up needs broker_link_check(). */
monotime_t broker_link_deadline(const struct broker_link *link);

/* Takes down a connection that was closed or has fallen silent. Check all links before receiving
 * on any: Paho blames an error of any socket on the client that happens to be reading. */
void broker_link_check(struct broker_link *link, monotime_t now);

/* Reads one packet. True when that was a message or an acknowledgement. */
bool broker_link_receive(struct broker_link *link, monotime_t now);

/* --- Sending --- */

/* Whether one more message would leave soon. What has to wait does so in the process image, where
 * a newer value can take its place, and not in the socket. */
bool broker_link_has_room(struct broker_link *link, monotime_t now);

/* Blocks only if there was no room. A failure takes the link down. */
void broker_link_publish(struct broker_link *link, const struct message *message);

enum delivery { DELIVERY_PENDING, DELIVERY_ACCEPTED, DELIVERY_REFUSED };

/* The same for a message at QoS 1 whose fate matters; one at a time. */
void broker_link_publish_tracked(struct broker_link *link, const struct message *message);
enum delivery broker_link_delivery(const struct broker_link *link);

/* The first messages after a flush leave at once, and later ones share packets. With
 * `expects_many` they all do. */
void broker_link_expect_many(struct broker_link *link, bool expects_many);

/* Sends what was gathered. Call it before each wait. */
void broker_link_flush(struct broker_link *link);

/* How many messages it has ever published. */
int64_t broker_link_published(const struct broker_link *link);
