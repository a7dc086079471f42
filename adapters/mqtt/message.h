/* An MQTT message on its way in or out. It owns nothing that it points to. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MESSAGE_TOPIC_SIZE = 320 /* of the topics that the gateway makes up itself */ };

struct message {
    const char *topic;
    const void *payload;
    size_t size;
    int qos;
    bool retained;

    /* With MQTT 5 only; zero when there is none. */
    unsigned expiry_s;
    const char *response_topic;
    const void *correlation;
    size_t correlation_size;
};
