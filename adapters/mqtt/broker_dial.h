/* One attempt to connect to the broker, with Paho. */
#pragma once

#include <MQTTClient.h>

#include "adapters/mqtt/message.h"
#include "adapters/mqtt/paho_watch.h"
#include "gateway/config/mqtt/mqtt_config.h"

struct broker_connection {
    MQTTClient client; /* NULL when there is no connection */
    int socket;
    int window; /* how many messages may wait for their acknowledgement */
    monotime_t keepalive;
};

struct dial_order {
    const struct mqtt_broker *broker;
    const char *client_id;
    const struct message *will;
    monotime_t keepalive;
    MQTTClient_published *published; /* is told of each acknowledgement with MQTT 5 */
    void *context;
};

struct dial_failure {
    monotime_t demanded_keepalive; /* for the next attempt; 0 when the broker has named none */
    bool was_turned_away; /* the broker is there, so a quick retry would only cost traffic */
    char cause[PAHO_CLUE_SIZE + 100];
};

/* Once, before the first attempt. */
void broker_dial_prepare(const struct mqtt_broker *broker);

/* Blocks for a name look-up and up to 15 s more. The session is always a clean one. */
bool broker_dial(const struct dial_order *order, struct broker_connection *out,
                 struct dial_failure *failure);

void broker_hang_up(struct broker_connection *connection, enum parting parting);
