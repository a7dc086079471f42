/* Messages into and out of Paho's forms. */
#pragma once

#include <MQTTClient.h>

#include "adapters/mqtt/message.h"

/* False when the message was not written. `token` is set at QoS 1 and 2. */
bool paho_publish(MQTTClient client, bool is_version_5, const struct message *message, int *token);

/* The result points into the arguments. */
struct message paho_message_read(const char *topic, const MQTTClient_message *arrived,
                                 char response_topic[MESSAGE_TOPIC_SIZE]);
